"""`flatspread scenarios` and `flatspread new`."""

from pathlib import Path

import pytest

import scenarios


def test_scenarios_lists_each_built_in_with_its_description(flatspread):
    listed = flatspread("scenarios", "--json").json["scenarios"]
    assert {"default", "one-day", "long-run", "decarbonization"} <= set(listed)
    assert "synthetic" in listed["default"]
    assert "check by hand" in flatspread("scenarios").out


@pytest.mark.parametrize("name", scenarios.builtins())
def test_a_copy_is_commented_and_loads_as_the_built_in_does(flatspread, name):
    assert flatspread("new", name).status == 0
    assert "# " in Path(f"{name}.toml").read_text(encoding="utf-8")
    assert scenarios.load(f"{name}.toml").spec == scenarios.load(name).spec


@pytest.mark.parametrize(
    ("arguments", "file", "original"),
    [
        (["mine"], "mine.toml", "default"),
        (["mine.toml", "--from", "one-day"], "mine.toml", "one-day"),
        (["one-day", "--out", "a/b"], "a/b/one-day.toml", "one-day"),
        (["one-day", "--out", "a/c.toml"], "a/c.toml", "one-day"),
    ],
)
def test_new_writes_where_it_is_told(flatspread, arguments, file, original):
    assert flatspread("new", *arguments, "--json").json["copy_of"] == original
    assert scenarios.load(file).spec == scenarios.load(original).spec


def test_a_misspelt_name_gets_the_default_and_a_hint(flatspread):
    assert "Did you mean 'long-run'" in flatspread("new", "longrun").err


def test_new_never_overwrites(flatspread):
    Path("default.toml").write_text("mine", encoding="utf-8")
    done = flatspread("new", "default")
    assert (done.status, Path("default.toml").read_text(encoding="utf-8")) == (2, "mine")
    assert "already exists" in done.err


@pytest.mark.parametrize("arguments", [[""], ["x" * 300], ["mine", "--from", "nothing"]])
def test_new_refuses_what_it_cannot_write(flatspread, arguments):
    assert flatspread("new", *arguments).status == 2
    assert not list(Path().iterdir())


@pytest.mark.parametrize("name", ["my-market", "market", "germany", "long-run-2", "my-default", "one-week"])
def test_a_name_of_ones_own_gets_no_warning(flatspread, name):
    done = flatspread("new", name)
    assert (done.err, "a copy of default" in done.out) == ("", True)
