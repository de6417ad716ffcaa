"""Standard output for the answer; standard error for warnings and the live line."""

from __future__ import annotations

import contextlib
import errno
import io
import json
import os
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TextIO

from mbse2hfgt.base.atomic import writing
from mbse2hfgt.base.progress import watching
from mbse2hfgt.model.result import Result
from mbse2hfgt.report.terminal import printable, result_lines

_LOG_SECONDS = 5
_QUICK_SECONDS = 1.5
_unprinted: list[OSError] = []


def prepare_streams() -> None:
    # A stream that was closed before the start is None.
    sys.stdout, sys.stderr = sys.stdout or io.StringIO(), sys.stderr or io.StringIO()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _is_unicode(stream: TextIO) -> bool:
    return (stream.encoding or "").lower().startswith("utf")


def say(text: str) -> None:
    _print(printable(text), sys.stderr)


def _print(text: str, stream: TextIO) -> None:
    """A pipe or a file gets UTF-8, unless the user has chosen an encoding. Windows' code pages lack most scripts."""
    with printing(stream):
        as_it_is = _is_unicode(stream) or stream.isatty() or os.environ.get("PYTHONIOENCODING")
        if as_it_is or not isinstance(stream, io.TextIOWrapper):
            print(text, file=stream)
        else:
            stream.flush()
            stream.buffer.write(f"{text}\n".replace("\n", os.linesep).encode(errors="backslashreplace"))
        stream.flush()


@contextlib.contextmanager
def printing(stream: TextIO) -> Iterator[None]:
    """A reader that has gone, such as `head`, or a full disk must not keep the files from being written."""
    try:
        yield
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        gone = error.errno == errno.EPIPE or (error.errno == errno.EINVAL and sys.platform == "win32")
        if stream is sys.stdout and not gone:
            _unprinted.append(error)


def check_printed() -> None:
    """At the end of a command, raise what had gone wrong with standard output."""
    while _unprinted:
        with writing("standard output"):
            raise _unprinted.pop()


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}")


def print_lines(lines: Iterable[str]) -> None:
    _print("\n".join(line.rstrip() for line in lines), sys.stdout)


def print_json(document: dict[str, Any]) -> None:
    _print(json.dumps(document), sys.stdout)


def bar() -> str:
    """A reader that expects a code page, such as `more`, would show a block as three other characters."""
    return "█" if _is_unicode(sys.stdout) else "#"


def columns() -> int:
    return shutil.get_terminal_size((100, 24)).columns


def print_result(result: Result) -> None:
    print_lines(result_lines(result, columns(), bar()))


@contextlib.contextmanager
def live_line(name: str, show: Callable[[float], str]) -> Iterator[Callable[[float | None, float | None, str], None]]:
    """A progress callback. On a terminal, one line shows the best value, the bound and the time."""

    def text(value: float | None, bound: float | None, seconds: float) -> str:
        best, least = ("-" if number is None else show(number) for number in (value, bound))
        return f"best {name} {best}  bound {least}  {seconds:.1f} s  (Ctrl-C keeps the best so far)"

    with _live(text, logged=False) as progress:
        yield progress


@contextlib.contextmanager
def counter(things: str) -> Iterator[Callable[[float | None, float | None, str], None]]:
    """A progress callback for so many things of a total. Off a terminal, a long run gets a line now and then."""

    def text(done: float | None, total: float | None, seconds: float) -> str:
        count = "starting" if done is None else f"{done:,} of {total:,} {things}"
        return f"{count}  {seconds:.1f} s  (Ctrl-C keeps what is done)"

    with _live(text, logged=True) as progress:
        yield progress


@contextlib.contextmanager
def busy(work: str, path: object) -> Iterator[None]:
    """On a terminal, one line shows how far the work on a file has come, once it has taken some time."""
    with watching() as step:

        def text(first: float | None, second: float | None, seconds: float) -> str:
            return "  ".join(filter(None, (f"{work} {printable(Path(str(path)).name)}", step(), f"{seconds:.0f} s")))

        with _live(text, logged=False, after=_QUICK_SECONDS):
            yield


@contextlib.contextmanager
def _live(
    text: Callable[[float | None, float | None, float], str], *, logged: bool, after: float = 0
) -> Iterator[Callable[[float | None, float | None, str], None]]:
    latest: list[float | None] = [None, None]
    began, done, lock = time.monotonic(), threading.Event(), threading.Lock()
    terminal, width = sys.stderr.isatty(), 0

    def draw(line: str) -> None:
        nonlocal width
        print("\r" + line.ljust(width), end="" if line else "\r", file=sys.stderr, flush=True)
        width = len(line)

    def progress(first: float | None, second: float | None, note: str) -> None:
        with lock:
            if not note:
                latest[:] = first, second
                return
            if width:
                draw("")
            say(note)

    def tick() -> None:
        done.wait(after)
        while not done.wait(0.25 if terminal else _LOG_SECONDS):
            with lock:
                line = text(latest[0], latest[1], time.monotonic() - began)
                if terminal:
                    draw(line[: shutil.get_terminal_size().columns - 1])
                else:
                    say(line)

    ticker = threading.Thread(target=tick if terminal or logged else None, daemon=True)
    ticker.start()
    try:
        yield progress
    finally:
        done.set()
        ticker.join()
        if width:
            draw("")
