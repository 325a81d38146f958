"""The manual is true: its examples run, and its reference pages match the code. CONTRIBUTING.md has the rules."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest
import typer

from ecoroute_core.cli import program
from ecoroute_core.study.storage.locations import example_names
from scripts import write_formats

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
COMMANDS = typer.main.get_command(program).commands
ITERATIONS = 50
INPUT_OPTIONS = ("--study", "--streets", "--start")
NEVER_RUN = {"--place", "--cluster", "--help"}


def options_of(name):
    return {flag: option for option in COMMANDS[name].params for flag in option.opts if flag.startswith("--")}


def command_lines(block):
    for line in block.replace("\\\n", " ").splitlines():
        if match := re.match(r"(?:\$ )?(?:\S*/)?ecoroute (\w.*)", line):
            yield shlex.split(match[1], comments=True)


def run_command(name, *words, may_run):
    """Check a command's options, and run it briefly if its inputs are there. Say whether it ran."""
    known, remaining = options_of(name), iter(words)
    inputs, kept = [], []
    for word in remaining:
        flag, _, value = word.partition("=")
        if flag in NEVER_RUN or word in (">", "|", "&&"):
            return False
        if not word.startswith("--"):
            inputs.append(word)
            kept.append(word)
            continue
        assert flag in known, f"ecoroute {name} has no {flag}"
        values = [] if known[flag].is_flag else [value or next(remaining)]
        inputs += values * (flag in INPUT_OPTIONS)
        kept += [] if flag in ("--seconds", "--iterations", "--workers") else [flag, *values]
    at_hand = all(Path(source).exists() or source in example_names() for source in inputs[name == "new" :])
    if name == "app" or not (may_run and at_hand):
        return False
    budget = [f"{flag}={value}" for flag, value in (("--iterations", ITERATIONS), ("--workers", 1)) if flag in known]
    assert program([name, *kept, *budget], standalone_mode=False) in (None, 0, 3), (
        words
    )  # a brief search may miss a cap
    return True


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_examples_run(path, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ECOROUTE_DATA", str(tmp_path / "data"))
    variables, printed = {}, ""
    for language, marks, block in re.findall(r"(?ms)^```(\w*)([^\n]*)\n(.*?)^```", path.read_text(encoding="utf-8")):
        title = re.search(r'title="(.+?)"', marks)
        if title and title[1] == "output":
            assert [line for line in block.splitlines() if line not in printed] == []
        elif title:
            Path(title[1]).write_text(block, encoding="utf-8")
        elif language in ("sh", "bash", "console", ""):
            for words in command_lines(block):
                ran = run_command(*words, may_run="no-run" not in marks)
                printed = "".join(capfd.readouterr()) if ran else ""
        elif language == "python" and "no-run" not in marks:
            exec(re.sub(r"\bseconds=[\d.]+", f"iterations={ITERATIONS}", block), variables)
        elif language == "toml" and "no-run" not in marks:
            tomllib.loads(block)


def test_the_formats_page_is_current():
    assert write_formats.PAGE.read_text(encoding="utf-8") == write_formats.page(), "Run scripts/write_formats.py."


@pytest.mark.parametrize("name", COMMANDS)
def test_the_commands_page_has_every_option(name):
    shared, *sections = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8").split("\n## ")
    section = next((section for section in sections if section.startswith(f"{name}\n")), None)
    assert section, f"docs/commands.md has no section for {name}"
    assert [flag for flag in options_of(name) if not re.search(rf"{flag}(?![\w-])", shared + section)] == []
