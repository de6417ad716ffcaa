"""Each `--help` has groups of options, and ends with examples that run."""

import re
import shutil

import pytest
import typer

from mbse2hfgt.cli.main import app

COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_the_examples_run_as_they_are_printed(command, cli, example, tmp_path, monkeypatch):
    shutil.copytree(example.parent, tmp_path / "models")
    monkeypatch.chdir(tmp_path)
    shown = cli(*command.split(), "--help").out.partition("Examples")[2]
    examples = [line.split() for line in re.findall(r"^ +mbse2hfgt (.*)", shown, re.MULTILINE)]
    assert examples[-1][0] == (command or "solve")
    for arguments in examples:
        run = cli(*arguments)
        assert (run.code, "Warning" in run.err) == (0, False), run.err


@pytest.mark.parametrize("command", COMMANDS)
def test_at_most_two_options_are_in_no_group(command):
    options = [option for option in COMMANDS[command].params if option.param_type_name == "option"]
    assert sum(not option.rich_help_panel for option in options) <= 2
