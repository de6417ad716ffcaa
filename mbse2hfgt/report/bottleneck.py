"""The operand that sets the finish, when it holds work up, and what one more of it gains, in words."""

from __future__ import annotations

from typing import NamedTuple

from mbse2hfgt.base.errors import counted
from mbse2hfgt.base.time.working import Stretch, merged
from mbse2hfgt.control.bottleneck import Bottlenecks, Shortage, bottlenecks
from mbse2hfgt.report.naming import place_name
from mbse2hfgt.report.overview import Figure, finishing
from mbse2hfgt.report.reasons import Reasons, joined, shortened
from mbse2hfgt.report.time_wording import number

_MOST_OPERANDS, _MOST_WAITS = 12, 8


class HeldUp(NamedTuple):
    firing: int
    name: str
    when: str


class Bottleneck:
    def __init__(self, reasons: Reasons, found: Bottlenecks) -> None:
        self._reasons, self._times, self._found, self.worst = reasons, reasons.times, found, found.worst

    @staticmethod
    def measured(reasons: Reasons) -> Bottleneck:
        """It solves the model again, for a few seconds at most."""
        return Bottleneck(reasons, bottlenecks(reasons.result, reasons.causes, reasons.chain_ahead))

    @property
    def stretches(self) -> dict[str, list[Stretch]]:
        """By operand, the worst first: when work waits for it."""
        return {each.operand: _stretches(each) for each in self._found.ranked if each.waits or each is self.worst}

    def figures(self) -> list[Figure]:
        if self.worst is None:
            return []
        gain = self._gain(self.worst)
        return [Figure("Sets the finish", self._name(self.worst), f"one more {gain}")]

    def reaches(self, step: int | None) -> bool:
        """Whether one more of the worst operand brings the finish to this step."""
        return bool(self.worst and self.worst.finish and self.worst.finish.found == step)

    def sentences(self) -> list[str]:
        if self.worst is None:
            return []
        name = self._reasons.operand(self.worst.operand)
        when = [f"Work waits for {name} {self._when(self.worst)}."] if self.worst.waits else []
        return [*when, self._with_one_more(self.worst, name)]

    def note(self) -> str:
        found, times = self._found, self._times
        if not any(each.finish for each in found.shortages):
            return ""
        text = "Each gain comes from a short solve with one more of that operand throughout, so gains do not add up."
        if found.finish.found < (self._reasons.result.makespan or 0):
            sooner = finishing(times, found.finish.found)
            text += f" They count from a better schedule, which finishes {sooner} with the operands as they are."
        return text

    def table(self) -> list[list[str]]:
        rows = [
            [self._name(each), self._gain(each), counted(len({w.firing for w in each.waits}), "activity", "activities")]
            for each in self._found.ranked[:_MOST_OPERANDS]
        ]
        return [["Operand", "One more", "Holds up"], *rows]

    def held_up(self) -> list[HeldUp]:
        """The longest waits for the worst operand, those of the chain first."""
        reasons, times, chain = self._reasons, self._times, dict(self._reasons.chain)
        waits = sorted(self.worst.waits if self.worst else (), key=lambda w: (w.firing not in chain, w.begin - w.end))
        return [
            HeldUp(n, reasons.label(n), f"{times.amount(times.worked(begin, end))}, {self._during(begin, end)}")
            for n, begin, end in sorted(waits[:_MOST_WAITS], key=lambda wait: wait.begin)
        ]

    def _name(self, shortage: Shortage) -> str:
        return shortened(place_name(self._reasons.net.place[shortage.operand]))

    def _during(self, begin: int, end: int) -> str:
        first, last = self._times.when(begin), self._times.when(end, finish=True)
        return f"on {first}" if first == last else f"from {first} to {last}"

    def _when(self, shortage: Shortage) -> str:
        stretches = _stretches(shortage)
        if len(stretches) <= 2:
            return joined(self._during(*stretch) for stretch in stretches)
        return f"in {len(stretches):,} periods {self._during(stretches[0][0], stretches[-1][1])}"

    def _sooner(self, step: int) -> str:
        """The time between two finishes may be none that the project's own calendar works."""
        times, finish = self._times, self._found.finish.found
        if worked := times.worked(step, finish):
            return times.amount(worked)
        return f"{number(float((finish - step) * times.scale.minutes / 60))} h outside working time"

    def _gain(self, shortage: Shortage) -> str:
        finish, known = shortage.finish, self._found.finish
        if finish is None:
            return "is not measured"
        if not self._found.gain(shortage):
            return "gains nothing" if finish.bound >= known.found else "shows no gain, not proven"
        if not known.proven:
            return f"gains about {self._sooner(finish.found)}, not proven"
        return f"gains {'' if finish.proven else 'at least '}{self._sooner(finish.found)}"

    def _with_one_more(self, shortage: Shortage, name: str) -> str:
        finish, known = shortage.finish, self._found.finish
        if shortage.single:
            return f"What a second {name} gains is not measured: with changeovers, it must be an operand of its own."
        if finish is None:
            return f"What one more of {name} gains is not measured here: the command sweep does that."
        if not self._found.gain(shortage):
            if finish.bound >= known.found:
                return f"One more of {name} alone would gain nothing."
            return f"A short search found no gain from one more of {name}, but there may be one."
        text = f"With one more of {name}, the project can finish {finishing(self._times, finish.found)}"
        text += f", a gain of {self._sooner(finish.found)}."
        if not known.proven:
            return f"{text} That is not proven: a better schedule may gain some of it without."
        return text if finish.proven else f"{text} A longer search may gain more."


def _stretches(shortage: Shortage) -> list[Stretch]:
    return merged((wait.begin, wait.end) for wait in shortage.waits)
