"""The manual is true: its commands and code run, its links lead somewhere, and its references are current."""

import json
import re
import runpy
import shlex
import tomllib
from pathlib import Path

import pytest

import agents
import scenarios
import simulator

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def commands(block):
    """The arguments of each line. CI itself runs `start.py test`, and what `start.py` does besides set-up is here."""
    for line in block.replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if words[:2] == ["python", "start.py"]:
            words = [] if words[2:] == ["test"] else ["flatspread", *(words[2:] or ["run"])]
        if words:
            assert words[0] == "flatspread", line
            yield words[1:]


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(text_of(page))], ids=lambda page: page.stem)
def test_every_block_runs_as_written(page, flatspread):
    names = {"__name__": "__main__"}
    for language, block in BLOCK.findall(text_of(page)):
        if language == "sh":
            for arguments in commands(block):
                done = flatspread(*arguments)
                assert done.status == 0, (arguments, done.err)
        elif language == "python":
            exec(compile(block, page.name, "exec"), names)
        elif language == "toml":
            assert tomllib.loads(block)
        else:
            assert language in ("text", "nginx")


def test_the_notebook_runs():
    notebook, names = json.loads(text_of(ROOT / "examples" / "price_feedback.ipynb")), {}
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert names["figures"]["price_feedback"].data


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", text_of(page))):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_scenario_reference_is_that_of_the_schema():
    page = runpy.run_path(str(ROOT / "docs" / "scenario_reference.py"))["page"]
    assert text_of(ROOT / "docs" / "scenarios.md") == page(), "run: python docs/scenario_reference.py"


@pytest.mark.parametrize("package", [agents, scenarios, simulator], ids=lambda package: package.__name__)
def test_the_api_page_lists_exactly_the_public_names(package):
    listed = set(re.findall(rf"`{package.__name__}\.(\w+)", text_of(ROOT / "docs" / "api.md")))
    assert listed - {"StorageEnv"} == set(package.__all__)  # that one needs an extra
    assert all(hasattr(package, name) for name in package.__all__)
