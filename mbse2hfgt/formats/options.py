"""What a user can tell a reader beside the file, and how readers fill the file's gaps from it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.base.time.scale import MAX_STEPS
from mbse2hfgt.project.names import fold
from mbse2hfgt.project.network import Task


@dataclass(frozen=True)
class ReadOptions(Overrides):
    """A reader takes from the overrides only what the file does not state. They are applied to the model later."""

    encoding: str | None = None
    columns: Sequence[str] = ()  # each as FIELD=HEADER
    assume: Sequence[str] = ()


class GivenOperands:
    """The options, matched to the names that a file could mean as operands."""

    def __init__(self, options: ReadOptions, candidates: Iterable[str]) -> None:
        self.unlimited = options.unlimited
        self._names: dict[str, list[str]] = {}
        for name in dict.fromkeys(candidates):
            self._names.setdefault(fold(name), []).append(name)
        self.given = {self._meant(typed): amount for typed, amount in options.availability.items()}
        self._stocks = {self._meant(typed) for typed in options.non_renewable}

    def _meant(self, typed: str) -> str:
        matches = self._names.get(fold(typed), [])
        return matches[0] if len(matches) == 1 else typed

    def mentions(self, name: str) -> bool:
        return name in self.given or name in self._stocks

    def renewable(self, name: str, stated: bool | None) -> bool:
        return name not in self._stocks if stated is None else stated

    def availabilities(self, stated: Mapping[str, int | None], tasks: Collection[Task], where: str) -> dict[str, int]:
        """An availability for each operand. `where` says how this kind of file states one."""
        known = {name: self.given.get(name) if amount is None else amount for name, amount in stated.items()}
        totals = {name: 0 for name, amount in known.items() if amount is None}
        for task in tasks if totals else ():
            for uses in (task.uses, *(mode.uses for mode in task.modes), *({h.operand: h.amount} for h in task.holds)):
                for name in uses.keys() & totals.keys():
                    totals[name] += max(uses[name], 0)
        missing = [name for name, total in totals.items() if total]
        if missing and not self.unlimited:
            raise InputError(
                f"No availability is given for {listing(missing)}",
                f"State it {where}, give {Argument('availability', 'N', missing[0])}, "
                f"or ignore limits with {Argument('unlimited', True)}",
            )
        return {name: min(totals[name], MAX_STEPS) if amount is None else int(amount) for name, amount in known.items()}


def no_duration(ids: Sequence[str], place: str) -> InputError:
    return InputError(
        f"No duration is given for {listing(ids)}",
        f"Fill it in (0 for a milestone), or give {Argument('default_duration')}",
        place=place,
    )
