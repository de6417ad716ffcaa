"""What the benchmark formats share: a stream of whole numbers that knows its lines."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.project.checker import KeyPath
from mbse2hfgt.project.names import quoted
from mbse2hfgt.project.network import Link, Mode, Operand, Project, Task
from mbse2hfgt.project.validation import finished

_WHOLE = re.compile(r"\[?(-?[0-9]{1,18})(?:\.0*)?\]?")

Line = tuple[int, str]


def numbered(text: str) -> list[Line]:
    """The lines that are not blank, with their numbers."""
    return [(number, line) for number, line in enumerate(re.split(r"\r*\n|\r", text), 1) if line.strip()]


class NumberLines:
    """Reads number after number, wherever the lines break."""

    def __init__(self, lines: Iterable[Line], end: str = "The file is cut off", line: int = 1) -> None:
        self._words = [(number, word) for number, text in lines for word in text.split()]
        self._next = 0
        self._end = end
        self.line = line

    def error(self, cause: str, remedy: str = "Correct it, or download the file again") -> InputError:
        return InputError(cause, remedy, place=f"line {self.line}")

    def word(self, what: str) -> str:
        if self._next == len(self._words):
            raise self.error(f"{self._end}: {what} is missing", "Complete it, or download it again")
        self.line, word = self._words[self._next]
        self._next += 1
        return word

    def take(self, what: str, signed: bool = False) -> int:
        word = self.word(what)
        whole = _WHOLE.fullmatch(word)
        if not whole or (word.startswith("-") and not signed):
            wanted = "a whole number" if signed else "a whole number of 0 or more"
            raise self.error(f"Expected {wanted} as {what}, but found {quoted(word)}")
        return int(whole[1])

    def several(self, count: int, what: str, signed: bool = False) -> list[int]:
        return [self.take(what, signed) for _ in range(count)]

    def expect(self, number: int, what: str) -> None:
        if (found := self.take(f"{what} {number}")) != number:
            raise self.error(f"Expected {what} {number}, but found {found}: a number or a line is missing or extra")

    def left_on_line(self) -> int:
        """How many numbers remain on the line of the next one."""
        end = self._next
        while end < len(self._words) and self._words[end][0] == self._words[self._next][0]:
            end += 1
        return end - self._next

    def count(self, what: str) -> int:
        """A number of things that follow, refused at once if the file is too short to hold them."""
        count = self.take(what)
        if count > 1000 * len(self._words):
            raise self.error(f"The file is far too short for {count:,} as {what}")
        return count

    def end(self) -> None:
        if self._next < len(self._words):
            self.line, word = self._words[self._next]
            raise self.error(f"{quoted(word)} is more than the counts at the top announce")


class Instance:
    """A project under construction, with the line of each part."""

    def __init__(self) -> None:
        self.project = Project([])
        self._lines: dict[str | int, list[int]] = {"activities": [], "links": [], "operands": []}

    def job(self, number: int | str, modes: Sequence[Mode], line: int, release: int | None = None) -> None:
        if len(modes) == 1:
            task = Task(str(number), modes[0].duration, modes[0].uses, produces=modes[0].produces)
        else:
            task = Task(str(number), modes=list(modes))
        task.release = release
        self.project.activities.append(task)
        self._lines["activities"].append(line)

    def link(self, link: Link, line: int) -> None:
        self.project.links.append(link)
        self._lines["links"].append(line)

    def supply(self, numbers: NumberLines, columns: Sequence[Sequence[tuple[str, bool]]]) -> None:
        """Read one availability for each column of demands."""
        for column in columns:
            amount = numbers.take(f"the availability of {column[0][0]}")
            for id, renewable in column:
                self.project.operands.append(Operand(id, amount, renewable))
                self._lines["operands"].append(numbers.line)

    def finish(self) -> Project:
        def locate(path: KeyPath) -> str:
            return f"line {self._lines[path[0]][int(path[1])] if len(path) > 1 else 1}"

        return finished(self.project, locate)


def resource_columns(renewable: int, stocks: int, doubly: int = 0) -> list[list[tuple[str, bool]]]:
    """For each column of demands, its operands and whether they are renewable.

    A doubly constrained resource is limited both in each step and in total, which makes it two operands.
    """
    return (
        [[(f"R{i + 1}", True)] for i in range(renewable)]
        + [[(f"N{i + 1}", False)] for i in range(stocks)]
        + [[(f"D{i + 1}", True), (f"D{i + 1} total", False)] for i in range(doubly)]
    )


def read_mode(numbers: NumberLines, columns: Sequence[Sequence[tuple[str, bool]]], job: int | str) -> Mode:
    mode = Mode(numbers.take(f"the duration of job {job}"))
    for column in columns:
        amount = numbers.take(f"the demand of job {job} for {column[0][0]}")
        mode.uses.update({id: amount for id, _ in column})
    return mode
