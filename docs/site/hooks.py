"""What MkDocs adds to the pages: the home page, the API reference, formulas, and the output of commands.

`<!-- output -->` after a block of commands shows what they print, and `<!-- chart NAME -->` draws that chart of the
last result. Both are made at every build, so they cannot go stale.
"""

import inspect
import io
import json
import re
import shlex
import shutil
import tempfile
import textwrap
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest import mock

import latex2mathml.converter
import plotly
from mkdocs.structure.files import File

import agents
import scenarios
import simulator
from simulator import cli
from simulator.output import terminal

HERE = Path(__file__).parent
SHOWN = re.compile(r"^```sh\n((?:[^`])*?)^```\n\n<!-- (output|chart) ?(\w*) -->", re.MULTILINE)


def on_files(files, config):
    readme = (HERE.parents[1] / "README.md").read_text(encoding="utf-8").replace("](docs/", "](")
    home = re.sub(r"\[([^]]*)\]\((?:examples/|CITATION)[^)]*\)", r"\1", readme)
    files.append(File.generated(config, "index.md", content=home))
    files.append(File.generated(config, "reference.md", content="\n\n".join(reference())))
    return files


def on_page_markdown(markdown, **_):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        markdown = SHOWN.sub(with_result, re.sub(r"\[([^]]*)\]\(\.\./[^)]*\)", r"\1", markdown))
    if "Plotly.newPlot" in markdown:
        markdown = markdown.replace("\n", '\n\n<script src="plotly.min.js"></script>\n', 1)
    return re.sub(r"\$\$(.+?)\$\$", formula, markdown, flags=re.DOTALL)


def on_post_build(config):
    """The stock search fetches its index, which a browser forbids to a page in a folder."""
    site = Path(config["site_dir"])
    shutil.copy(Path(plotly.__file__).parent / "package_data" / "plotly.min.js", site)
    sections = json.dumps(json.loads((site / "search/search_index.json").read_bytes())["docs"])
    script = (HERE / "search.js").read_text(encoding="utf-8")
    (site / "search/main.js").write_text(f"const SECTIONS = {sections};\n{script}", encoding="utf-8")


def formula(found):
    return f"<div>{latex2mathml.converter.convert(found[1], display='block')}</div>"


def with_result(found):
    block, kind, chart = found.groups()
    results, printed, deliver = [], io.StringIO(), terminal.deliver

    def kept(*arguments, **options):
        results.append(deliver(*arguments, **options))
        return results[-1]

    with mock.patch.object(terminal, "deliver", kept), redirect_stdout(printed), redirect_stderr(io.StringIO()):
        for line in block.splitlines():
            if cli.app(shlex.split(line)[1:], standalone_mode=False):
                raise RuntimeError(f"This command failed: {line}")
    if kind == "output":
        return f"```sh\n{block}```\n\n```text\n{printed.getvalue()}```"
    figure = results[-1].figures()[chart].to_html(full_html=False, include_plotlyjs=False, default_height=440)
    return f"```sh\n{block}```\n\n> {results[-1].finding}\n\n{' '.join(figure.split())}"


def reference():
    yield "# Functions and classes\n\nFrom the docstrings. [Python API](api.md) says what stays stable."
    for package in (scenarios, simulator, agents):
        yield f"## {package.__name__}"
        for name in [*package.__all__, *["StorageEnv"] * (package is simulator)]:
            if callable(thing := getattr(package, name)):
                yield f"### {package.__name__}.{name}\n\n{described(name, thing)}"
                for method, function in vars(thing).items() if inspect.isclass(thing) else ():
                    if inspect.isfunction(function) and function.__doc__ and not method.startswith("_"):
                        yield described(f"{name}.{method}", function)


def described(name, thing):
    try:
        parameters = [each.replace(annotation=each.empty) for each in inspect.signature(thing).parameters.values()]
    except ValueError:  # an exception has no signature
        parameters = []
    call = re.sub(r"<function (\w+) at \w+>", r"\1", f"{name}{inspect.Signature(parameters)}")
    return f"```python\n{textwrap.fill(call, 90, subsequent_indent='    ')}\n```\n\n{inspect.getdoc(thing) or ''}"
