"""Cutting text into statements, `head;` or `head { … }`, minding quotes and comments."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from mbse2hfgt.formats.sysml2.text.syntax import TextFile
from mbse2hfgt.formats.sysml2.text.words import QUOTED, STRING

MAX_NESTING = 100  # of braces

_MARK = re.compile(rf"""[{{}};]|{QUOTED}|{STRING}|['"]|//\*|/\*|//[^\r\n]*+""")
_NOT_SPACE = re.compile(r"[^\s\ufeff\x1a]")
_ANNOTATION = re.compile(r"(?:(?:public|private|protected)\s+)?(?:doc|comment|rep|language|locale)\b")
_BEFORE_EXPRESSION = re.compile(r"(?:[(,=.?]|\bdefault|->\s*[\w:]+)\s*\Z")


@dataclass(slots=True)
class Cut:
    """`head` has its comments blanked. `ending` is `;`, `{`, `*/` for a comment, or nothing if a `}` came first."""

    start: int
    head: str
    ending: str
    end: int
    brace: int = 0
    body: list[Cut] = field(default_factory=list)


def cut(file: TextFile) -> list[Cut]:
    return _Cutter(file).statements()


class _Cutter:
    def __init__(self, file: TextFile) -> None:
        self.file, self.text = file, file.text
        self.open = [Cut(0, "", "{", len(file.text))]
        self.position = self.seen = 0  # up to `seen`, the text has been searched for the start of a statement
        self.start: int | None = None
        self.blanks: list[tuple[int, int]] = []

    def statements(self) -> list[Cut]:
        while mark := self._next():
            sign = mark[0]
            self._look_for_start(mark.end() if sign[0] in "'\"" else mark.start())
            if sign[0] == "/":
                self._comment(mark)
            elif sign == "{" and self._opens_expression(mark.start()):
                self._skip_expression(mark.start())
            elif sign == "{":
                self._open(mark.start())
            elif sign == "}":
                self._close(mark.start())
            elif sign == ";" and self.start is not None:
                self._add(mark.start(), ";")
            self.seen = self.position
        self._look_for_start(len(self.text))
        if len(self.open) > 1:
            raise self.file.error(self.open[-1].brace, "Syntax error: this '{' is never closed", "Add its '}'")
        if self.start is not None:
            self._add(len(self.text), "")
        return self.open[0].body

    def _next(self) -> re.Match[str] | None:
        mark = _MARK.search(self.text, self.position)
        if mark is None:
            return None
        self.position = mark.end()
        if mark[0] in ("'", '"'):
            raise self.file.error(mark.start(), f"Syntax error: this {mark[0]} is never closed", "Add the second one")
        if mark[0] in ("/*", "//*"):
            self.position = self.text.find("*/", mark.end()) + 2
            if self.position == 1:
                raise self.file.error(mark.start(), "Syntax error: this comment is never closed", "End it with */")
        return mark

    def _look_for_start(self, end: int) -> None:
        if self.start is None and (first := _NOT_SPACE.search(self.text, self.seen, end)):
            self.start = first.start()

    def _comment(self, mark: re.Match[str]) -> None:
        """One that begins with `/*` is a statement of its own, or ends a `doc`."""
        if mark[0] == "/*" and (self.start is None or _ANNOTATION.match(self.text, self.start)):
            self._add(mark.start(), "*/")
        elif self.start is not None:
            self.blanks.append((mark.start(), self.position))

    def _opens_expression(self, at: int) -> bool:
        if self.start is None:
            return False
        after_comment = self.blanks[-1][1] if self.blanks else 0
        return bool(_BEFORE_EXPRESSION.search(self.text[max(self.start, after_comment, at - 40) : at]))

    def _skip_expression(self, at: int) -> None:
        depth = 1
        while depth:
            if (mark := self._next()) is None:
                raise self.file.error(at, "Syntax error: this '{' is never closed", "Add its '}'")
            depth += (mark[0] == "{") - (mark[0] == "}")
        self.blanks.append((at + 1, self.position - 1))

    def _open(self, at: int) -> None:
        if len(self.open) > MAX_NESTING:
            cause = f"The braces nest deeper than the limit of {MAX_NESTING}"
            raise self.file.error(at, cause, "Move the inner part into a definition of its own")
        self.open.append(self._add(at, "{"))
        self.open[-1].brace = at

    def _close(self, at: int) -> None:
        if self.start is not None:
            self._add(at, "")
        if len(self.open) == 1:
            raise self.file.error(at, "Syntax error: this '}' closes nothing", "Remove it, or add its '{'")
        self.open.pop().end = at + 1

    def _add(self, head_end: int, ending: str) -> Cut:
        start = done = head_end if self.start is None else self.start
        pieces = []
        for first, last in self.blanks:
            pieces += [self.text[done:first], re.sub(r"[^\n]", " ", self.text[first:last])]
            done = last
        head = "".join([*pieces, self.text[done:head_end]]).rstrip()
        self.open[-1].body.append(made := Cut(start, head, ending, self.position if ending else start + len(head)))
        self.start, self.blanks = None, []
        return made
