"""A program's description: what each family says, what the user has changed, and what holds the finish."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from mbse2hfgt.base import templates
from mbse2hfgt.base.errors import counted
from mbse2hfgt.control.slack.causes import Cause
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.state import marking_profile
from mbse2hfgt.hfnmcf.availability import availabilities_of
from mbse2hfgt.hfnmcf.changes import changes_of
from mbse2hfgt.hfnmcf.contents import Contents, Family, ShownRow
from mbse2hfgt.hfnmcf.edits import Edits
from mbse2hfgt.model.result import FORMAT_VERSION, Result
from mbse2hfgt.report.reasons import Reasons
from mbse2hfgt.report.terminal import printable, table
from mbse2hfgt.solvers.workbench.held import held_in
from mbse2hfgt.solvers.workbench.origin import model_of, origin_of

_WIDTH, _MOST_TIGHT, _MOST_LINKS, _MOST_ROWS = 100, 5, 40, 400
_INDEX = re.compile(r"\[[^][]*\]")
_WHOLE_WORDS: dict[str, Any] = {"break_on_hyphens": False, "break_long_words": False}
_TITLES = {"explicit": "The explicit HFNMCF", "classic": "The classic RCPSP program", "reduced": "The reduced HFNMCF"}


class ChainLink(NamedTuple):
    """One activity of the chain that sets the finish, and the row or the bound that an earlier start would break."""

    activity: str
    k: int
    row: str
    why: str


@dataclass
class About:
    """`state` says what the variables hold. `used_up` has the bounds Q_S ≥ 0 that are tight on an operand."""

    title: str
    formulation: str
    horizon: int
    availability: dict[str, int]
    variables: list[Family]
    objectives: list[Family]
    families: list[Family]
    changes: list[str]
    state: str
    used_up: list[str] = field(default_factory=list)
    chain: list[ChainLink] = field(default_factory=list)


class Description(str):
    """The text on a program, or on some of its rows. It shows itself in a terminal and in a notebook."""

    _data: About | list[ShownRow]

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        about, rows = (self._data, []) if isinstance(self._data, About) else (None, self._data)
        shown = {"most_links": _MOST_LINKS, "most_rows": _MOST_ROWS, "tight": _tight, "figures": _figures}
        return str(templates.markup("report/program.html.j2", about=about, rows=rows, **shown))

    def to_dict(self) -> dict[str, Any]:
        """The same as data, with every tight row."""
        if not isinstance(self._data, About):
            return {"format_version": FORMAT_VERSION, "rows": list(map(asdict, self._data))}
        chain = [link._asdict() for link in self._data.chain]
        return {"format_version": FORMAT_VERSION, **asdict(self._data), "chain": chain}


def shown(program: Any) -> str:
    return description_of(program)._repr_html_()


def description_of(program: Any, rows: Any = None) -> Description:
    model, origin, edits = model_of(program), origin_of(program), Edits(program)
    held = held_in(program, edits)
    contents = Contents(edits, model.net, origin.formulation, solved=held is not None)
    data: About | list[ShownRow]
    if rows is None:
        availabilities = availabilities_of(program)
        data = About(
            f"{_TITLES[origin.formulation]} of {model.net.name!r}",
            origin.formulation,
            len(program.k),
            availabilities.built | edits.availabilities,
            contents.variables(),
            contents.objectives(),
            contents.families(),
            changes_of(edits),
            _state(held and held.result),
        )
        if held and held.result.replay:
            _add_what_holds(data, held.result)
    else:
        data = contents.rows(rows)
    description = Description("\n".join(_lines(data) if isinstance(data, About) else _row_lines(data)))
    description._data = data  # noqa: SLF001
    return description


def _state(result: Result | None) -> str:
    if result is None:
        return "The variables hold no solution yet."
    if result.violations:
        return f"The variables hold no valid schedule. {result.violations[0]}"
    return (
        f"The variables hold a valid schedule with a makespan of {result.model.net.scale.show(result.makespan or 0)}."
    )


def _add_what_holds(about: About, result: Result) -> None:
    net, replay, reasons = result.model.net, result.replayed, Reasons(result)
    for place in net.places if about.formulation == "explicit" else ():
        levels = [*marking_profile(replay, place.id), (replay.makespan, 1)] if place.operand else []
        spans = [(a + 2, b + 1) for (a, tokens), (b, _) in pairwise(levels) if not tokens and a < b]
        if spans and (net.takers[place.id] or place.id in net.interrupted_users):
            steps = ", ".join(f"{first}" if first == last else f"{first}..{last}" for first, last in spans)
            about.used_up.append(f"{place.name} at k = {steps}")
    for number, cause in reasons.chain:
        why = " ".join(sentence.text for sentence in reasons.why(number))
        row = _row_behind(reasons, number, cause, about.formulation) if cause else ""
        about.chain.append(ChainLink(reasons.name(number), reasons.table.starts[number] + 1, row, why))


def _row_of_operand(net: Net, cause: Cause, k: int, explicit: bool) -> str:
    place = net.place[cause.place]
    if cause.kind == "changeover":
        return f"changeover[{place.name}, …]" if explicit else f"pool[{place.name}, ready for …]"
    k = cause.stint.piece.at(k - 1)[0] + 1 if cause.stint else k
    if place.enterprise and explicit:
        return f"resource_count[{place.name}, {k}]" if place.id in net.pools else f"Q_B[{place.name}, {k + 1}] ≥ 0"
    family = "pool" if place.id in net.pools else "stock"
    return f"Q_S[{place.name}, {k + 1}] ≥ 0" if explicit else f"{family}[{place.name}, {k}]"


def _row_behind(reasons: Reasons, number: int, cause: Cause, formulation: str) -> str:
    """What the activity would break by starting one step earlier."""
    table, net = reasons.table, reasons.net
    name, k, explicit = reasons.name(number), reasons.causes.earlier(number) + 1, formulation == "explicit"
    if cause.kind in ("edit", "start"):
        return cause.edit
    if cause.place:
        return _row_of_operand(net, cause, k, explicit)
    if cause.kind in ("release", "blackout"):
        return f"{cause.kind}[{name}, …]" if explicit or cause.kind == "blackout" else "its time window"
    if not explicit:
        return f"precedence[{reasons.name(cause.by[0])}, {name}, …]"
    places = [
        p for other in cause.by for p in table.gives(other) if p in table.takes(number) and not net.place[p].operand
    ]
    if cause.kind == "link" and places:
        return f"Q_S[{net.place[places[0]].name}, {k + 1}] ≥ 0"
    return "lag" if cause.kind == "lag" else "place_state"


def _lines(about: About) -> Iterator[str]:
    variables, rows = (sum(family.size for family in some) for some in (about.variables, about.families))
    sizes = f"{counted(variables, 'variable')} and {counted(rows, 'row')}"
    yield from _wrapped(f"{about.title}, for k = 1..{about.horizon}: {sizes}. {about.state}")
    if about.availability:
        yield from _wrapped("Availability: " + ", ".join(f"{name} {n:,}" for name, n in about.availability.items()))
    yield from ["", "Variables"]
    listed = [(own.name, f"{own.size:,}", own.change, own.meaning) for own in about.variables]
    yield from (f"  {line}".rstrip() for line in table(("name", "size", "change", "meaning"), listed, ("size",), 70))
    for heading, families in (("Objective", about.objectives), ("Constraints", about.families)):
        yield from ["", heading]
        for family in families:
            yield from _family_lines(family, counted_rows=heading == "Constraints")
    if about.changes:
        yield from ["", "Changes"]
        yield from (line for change in about.changes for line in _wrapped(change, 2))
    if about.used_up:
        yield from ["", "Used up, so that the bound Q_S ≥ 0 is tight"]
        yield from (line for operand in about.used_up for line in _wrapped(operand, 2))
    if about.chain:
        yield from ["", "What holds the finish"]
        for link in about.chain[:_MOST_LINKS]:
            yield from _wrapped(f"{link.activity} starts at k = {link.k}" + f", held by {link.row}" * bool(link.row), 2)
            yield from _wrapped(link.why, 6)
        yield from [f"  ... and {len(about.chain) - _MOST_LINKS:,} more"] * (len(about.chain) > _MOST_LINKS)


def _family_lines(family: Family, *, counted_rows: bool) -> Iterator[str]:
    facts = [family.equation and f"Eq. {family.equation}", counted(family.size, "row") * counted_rows, family.change]
    yield from _wrapped(f"{family.name} ({', '.join(filter(None, facts))})", 2)
    yield from _wrapped(family.meaning, 6)
    if row := family.example:
        named = f"{row.name}: " if row.name != family.name else ""
        value = "" if counted_rows or row.value is None else f", which is {row.value:.10g}"
        dual = f" (dual {row.dual:.10g})" if row.dual else ""
        yield from _wrapped(f"{named}{row.text}{value}{dual}", 6)
    yield from _wrapped(_tight(family), 6)


def _tight(family: Family) -> str:
    if family.tight == [family.name]:
        return "It is tight."
    if family.tight:
        more = f" and {len(family.tight) - _MOST_TIGHT:,} more" if len(family.tight) > _MOST_TIGHT else ""
        return f"Tight: {', '.join(family.tight[:_MOST_TIGHT])}{more}."
    if family.example and family.example.slack:
        return f"It has {family.example.slack:.10g} to spare." if family.size == 1 else "No row is tight."
    return ""


def _figures(row: ShownRow) -> str:
    figures = {"value": row.value, "slack": row.slack, "dual": row.dual}
    return ", ".join(
        "tight" if (name, n) == ("slack", 0) else f"{name} {n:.10g}" for name, n in figures.items() if n is not None
    )


def _row_lines(rows: list[ShownRow]) -> Iterator[str]:
    for row in rows[:_MOST_ROWS]:
        yield from _wrapped(f"{row.name}: {row.text}" + f" ({_figures(row)})" * bool(_figures(row)))
    yield from [f"... and {len(rows) - _MOST_ROWS:,} more: to_dict() lists them all"] * (len(rows) > _MOST_ROWS)


def _wrapped(text: str, indent: int = 0) -> list[str]:
    """A line does not break inside an index."""
    glued = _INDEX.sub(lambda index: index[0].replace(" ", "\0"), printable(text))
    first, others = " " * indent, " " * (indent + 2 * bool(indent))
    lines = textwrap.wrap(glued, _WIDTH, initial_indent=first, subsequent_indent=others, **_WHOLE_WORDS)
    return [line.replace("\0", " ") for line in lines]
