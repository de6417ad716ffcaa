"""What a net asks of whatever works on it. An engine, a bound or a rule gets only nets whose features it lists.

A feature is the name of a field that some place, transition or lag states. A new field is thus a new feature, which
nothing supports until it is taught. These groups are closed: teaching adds the name to one `Support` at a time.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Sequence
from operator import attrgetter
from typing import Any

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.project.fields import defaults_of

WINDOWS = ("release", "deadline", "blackouts")
SUPPLY = ("changes", "expires")
ORDER = ("lags", "after", "triggers")
CALENDARS = ("calendar",)
PRICES = ("due", "weight", "cost", "cash")
STINTS = ("holds", "changeovers")
INTERRUPTIONS = ("split", *STINTS)


class Support:
    """The features that something has been taught: groups, and single names."""

    def __init__(self, *features: str | Iterable[str]) -> None:
        self.features = frozenset(name for own in features for name in ([own] if isinstance(own, str) else own))

    def covers(self, features: frozenset[str]) -> bool:
        return features <= self.features

    def lacks(self, features: frozenset[str]) -> str:
        """Those that it does not cover, in words for the user."""
        return " or ".join(name if " " in name else repr(name) for name in sorted(features - self.features))

    def require(self, features: frozenset[str], who: str) -> None:
        if lacking := self.lacks(features):
            raise InputError(f"{who} cannot handle {lacking}", "Leave that out of the model")


def stated_in(items: Sequence[Any], plain: Container[str]) -> Iterator[str]:
    """The fields, other than the `plain` ones, in which some of these dataclasses differ from the default."""
    for name, default in defaults_of(items[0]).items() if items else ():
        if name not in plain and any(value != default and value != () for value in map(attrgetter(name), items)):
            yield name
