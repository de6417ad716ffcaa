"""The choice that a file with several activities or projects leaves to the user."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing, suggest
from mbse2hfgt.base.names import folded
from mbse2hfgt.hfgt.enterprise import Enterprise


class Choosable(NamedTuple):
    id: str
    name: str
    qualified_name: str
    actions: int


class Several(InputError):
    candidates: list[Choosable]

    def enterprise(self) -> Enterprise | None:
        """The enterprise that the file states, whichever is chosen."""
        return None


class SeveralProjects(Several):
    """A planning tool's file has several projects and none was chosen."""

    def __init__(self, cause: str, candidates: list[Choosable]) -> None:
        choices = listing((c.id for c in sorted(candidates, key=lambda c: -c.actions)), 8)
        super().__init__(
            f"{cause}: {choices}",
            f"Choose with {Argument('project')}, which can be repeated or be 'all'; `inspect` lists them",
        )
        self.candidates = candidates


class SeveralActivities(Several):
    """The model has several activities and none was chosen."""

    def __init__(self, cause: str, candidates: list[Choosable], blocks: Callable[[], Enterprise | None]) -> None:
        self._blocks = blocks
        choices = listing((c.qualified_name for c in sorted(candidates, key=lambda c: -c.actions)), 8)
        super().__init__(
            f"{cause}: {choices}", f"Choose one with {Argument('activity')} and its name or id; `inspect` lists them"
        )
        self.candidates = candidates

    def enterprise(self) -> Enterprise | None:
        return self._blocks()


def called(choices: list[Choosable], wanted: str, by_id: Sequence[Choosable] = ()) -> list[Choosable]:
    """The activities that a word means: an id, a name, or the end of a qualified name. `by_id` are by other ids."""
    word = folded(wanted)
    return (
        [c for c in choices if wanted in (c.id, c.qualified_name)]
        or [c for c in choices if wanted == c.name]
        or list(by_id)
        or [c for c in choices if c.qualified_name.endswith(f"::{wanted}")]
        or [c for c in choices if word == folded(c.name) or f"::{folded(c.qualified_name)}".endswith(f"::{word}")]
    )


def the_one(
    found: list[Choosable], choices: list[Choosable], wanted: str | None, blocks: Callable[[], Enterprise | None]
) -> Choosable:
    if not found:
        cause = f"No activity with actions is called {wanted!r}"
        raise InputError(cause, suggest(wanted or "", (c.name for c in choices)))
    if len(found) > 1:
        cause = f"{len(found)} activities are called {wanted!r}" if wanted else f"The model has {len(found)} activities"
        raise SeveralActivities(cause, found, blocks)
    return found[0]
