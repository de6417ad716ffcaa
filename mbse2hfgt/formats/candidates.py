"""The choice that a file with several activities or projects leaves to the user."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing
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
