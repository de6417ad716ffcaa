"""Whether `R&D` and `Joe&Mark` are one resource or two."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.formats.table.resources import items, protected
from mbse2hfgt.formats.table.table import Table
from mbse2hfgt.project.names import fold, quoted

_RUN = re.compile(r"(?:\[[^\[\]]*\]|[^,;/\n])+")
_SPACED = re.compile(r"\s[&+]|[&+]\s+(?![\s\[(]|x ?\d)|[\])][&+]")
_INITIALS = re.compile(r"(?<!\w)[^\W\d_]{1,2}[&+]|[&+][^\W\d_]{1,2}(?!\w)|\+\+|\w\+ *(?:$|[\[(])")


def _whole(run: str) -> str:
    """The name that the run has if it is one resource."""
    return fold(next((item.name for item in items(protected(run, "&+"))), ""))


def _parts(run: str) -> set[str]:
    return {fold(item.name) for item in items(run)}


def settle(table: Table, stock: str, elsewhere: Iterable[str]) -> dict[str, str]:
    """Mark the signs that are part of a name. `elsewhere` are the names that stand outside the resources column.

    `stock` is the availability row's cell. Returns the runs that were changed, with what they became.
    """
    cells = [cell for cell in dict.fromkeys([*table.filled("resources"), stock]) if cell]
    runs = dict.fromkeys(run.strip() for cell in cells for run in _RUN.findall(cell))
    joined = [run for run in runs if re.search("[&+]", run) and len(run) < 500]
    known = {*map(fold, elsewhere), *(_whole(run) for run in runs.keys() - set(joined))}
    # `Health & Safety[2]` states the availability of one resource.
    known |= {_whole(run) for run in _RUN.findall(stock) if run.count("[") == 1}
    names = {run: protected(run, "&+") for run in joined if _is_one(run, known, table.readings["ampersand"])}
    if not table.readings["ampersand"]:
        _explain(table, [run for run in joined if not _SPACED.search(run) and _whole(run) not in known], names, known)
    return names


def marked(cell: str, names: dict[str, str]) -> str:
    return _RUN.sub(lambda run: names.get(run[0].strip(), run[0]), cell)


def _is_one(run: str, known: set[str], reading: str) -> bool:
    if reading:
        return reading == "and-name"
    if _whole(run) in known:
        return True
    listed = len(_parts(run)) > 1 and _parts(run) <= known
    return not listed and not _SPACED.search(run) and bool(_INITIALS.search(run))


def _explain(table: Table, doubtful: list[str], names: dict[str, str], known: set[str]) -> None:
    as_one, as_list = Argument("assume", "and-name"), Argument("assume", "and-list")
    lists = {_whole(run): run for run in doubtful if run not in names and not _parts(run) <= known}
    uses = Counter(part for run in lists.values() for part in _parts(run))
    shared = {part for part, count in uses.items() if count > 1}
    # Only the reading as a list makes these wait for each other, and nothing else in the table speaks for it.
    if torn := [run for run in lists.values() if known.isdisjoint(_parts(run)) and not shared.isdisjoint(_parts(run))]:
        raise InputError(
            f"{quoted(torn[0])} could be one resource or several, and the schedule depends on it",
            f"Give {as_one} or {as_list}",
            place=table.place(table.header, "resources"),
        )
    if lists:
        table.warnings.append(f"These were read as lists: {listing(lists.values())}. Give {as_one} if each is a name.")
    if whole := [run for run in doubtful if run in names]:
        table.warnings.append(f"These were read as one resource each: {listing(whole)}. Give {as_list} to split them.")
