"""Keeping the options in step with the edits. One that still set an old value would hide the edit."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.base.names import folded
from mbse2hfgt.project.data_table import DataRow
from mbse2hfgt.project.phrases import with_operand

V = TypeVar("V")
Mending = Callable[[Overrides], Overrides]


def operand_mended(words: Collection[str], new: str | None, keys: Collection[str]) -> Mending:
    """Give an operand a `new` name, or with None take it out, among `keys` such as availability and uses."""
    meant = set(map(folded, words))

    def names(given: Iterable[str], key: str) -> list[str]:
        found = (new if key in keys and folded(name) in meant else name for name in given)
        return [name for name in found if name is not None]

    def amounts(given: Mapping[str, V], key: str) -> dict[str, V]:
        return {name: value for old, value in given.items() for name in names([old], key)}

    def held(tags: dict[str, str]) -> dict[str, str]:
        holds = with_operand(tags.get("holds", ""), lambda name: folded(name) in meant, new)
        return {tag: text for tag, text in (tags | {"holds": holds}).items() if text}

    def mended(overrides: Overrides) -> Overrides:
        data = overrides.data
        if data:
            data = replace(
                data,
                rows=[replace(row, uses=amounts(row.uses, "uses"), tags=held(row.tags)) for row in data.rows]
                if "uses" in keys
                else data.rows,
                availability=amounts(data.availability, "availability"),
                non_renewable=names(data.non_renewable, "renewable"),
                changeovers=amounts(data.changeovers, "changeovers"),
            )
        stocks = tuple(names(overrides.non_renewable, "renewable"))
        return replace(
            overrides, availability=amounts(overrides.availability, "availability"), non_renewable=stocks, data=data
        )

    return mended


def action_mended(element: str, change: Callable[[DataRow], DataRow | None]) -> Mending:
    """Change what the data table says of one action, or with None take its row out."""

    def mended(overrides: Overrides) -> Overrides:
        if overrides.data is None:
            return overrides
        rows: list[DataRow | None] = []
        for row in overrides.data.rows:
            own = [node for node in row.nodes if node.rpartition("/")[2] == element]
            others = [node for node in row.nodes if node not in own]
            if others or not own:
                rows.append(replace(row, nodes=others) if own else row)
            if own:
                rows.append(change(replace(row, nodes=own)))
        return replace(overrides, data=replace(overrides.data, rows=[row for row in rows if row]))

    return mended


def tag_mended(element: str, tag: str) -> Mending:
    """Take one of an action's tags out of the data table."""
    return action_mended(element, lambda row: replace(row, tags={k: v for k, v in row.tags.items() if k != tag}))
