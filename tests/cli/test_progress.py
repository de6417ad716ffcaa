"""The line that long reading and writing show on a terminal."""

import io
import sys
import threading

import mbse2hfgt as hf
from mbse2hfgt.base.progress import announce, watching
from mbse2hfgt.cli import console
from mbse2hfgt.formats.xmi import parsing


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.drawn = threading.Event()

    def isatty(self):
        return True

    def flush(self):
        self.drawn.set()


def test_long_work_shows_its_step_and_clears_the_line(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(console, "_QUICK_SECONDS", 0)
    with console.busy("Reading", "folder/big.xmi"):
        announce("parsing", lambda: 0.25)
        terminal.drawn.clear()
        assert terminal.drawn.wait(60)
    *_, shown, blank, end = terminal.getvalue().split("\r")
    assert shown.startswith("Reading big.xmi  parsing 25%  ")
    assert (blank, end) == (" " * len(shown.rstrip()), "")


def test_quick_work_shows_nothing(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(console, "_QUICK_SECONDS", 600)
    with console.busy("Reading", "small.xmi"):
        announce("parsing")
    assert terminal.getvalue() == ""


def test_nothing_is_shown_off_a_terminal(monkeypatch, capsys):
    monkeypatch.setattr(console, "_QUICK_SECONDS", 0)
    monkeypatch.setattr(console, "_LOG_SECONDS", 0)
    with console.busy("Reading", "big.xmi"):
        hf.algorithm1(hf.Project([hf.Task(f"A{n}", 1) for n in range(500)]))
    assert capsys.readouterr().err == ""


def test_the_share_follows_the_parser(tmp_path):
    hf.write(hf.Project([hf.Task(f"A{n}", 1) for n in range(200)]), tmp_path / "m.xmi")
    with watching() as step:
        events = parsing.stream("", (tmp_path / "m.xmi").read_bytes())
        steps = list(dict.fromkeys([step(), *(step() for _ in events)]))
    assert (steps[0], steps[-1]) == ("parsing 0%", "parsing 100%")
    assert len(steps) > 4
