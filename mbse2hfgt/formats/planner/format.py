"""The files of MS Project, P6, GanttProject and whatever else MPXJ reads."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from mbse2hfgt.base.errors import InputError, suggest
from mbse2hfgt.formats.candidates import Choosable, SeveralProjects
from mbse2hfgt.formats.format import Format, Input, Output
from mbse2hfgt.formats.planner.files import read_plan, recognise
from mbse2hfgt.formats.planner.plan import Choice
from mbse2hfgt.model.assembly import as_model
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.source import Files
from mbse2hfgt.project.names import fold


def _read(file: Input, name: str) -> Model:
    from mbse2hfgt.formats.planner.reading import plan_model

    seen: list[Choice] = []

    def choose(choices: list[Choice]) -> list[Choice]:
        seen.extend(choice for choice in choices if choice.activities)
        return _choose(choices, file.project)

    found = read_plan(file.content, file.path, name, file.options.encoding, choose, file.warnings)
    return plan_model(found, file, _candidates(seen, seen) if seen[1:] and not file.project else [])


def _choose(choices: list[Choice], wanted: Sequence[str]) -> list[Choice]:
    """`all`, and names with commas between them, mean several projects unless one is called so."""
    real = [choice for choice in choices if choice.activities and not choice.stub] or choices[:1]
    if not wanted:
        return [_only(real if len(real) == 1 else [c for c in choices if c.activities], choices, "with activities")]
    found = []
    for text in wanted:
        if fold(text) == "all" and not _fitting(choices, text):
            found += real
            continue
        for name in [text] if _fitting(choices, text) else map(str.strip, text.split(",")):
            if not (fitting := _fitting(choices, name)):
                raise InputError(f"The file has no project {name!r}", suggest(name, [c.name for c in choices]))
            found.append(_only(fitting, choices, f"called {name!r}"))
    return [choice for choice in choices if choice in found]


def _only(found: list[Choice], choices: list[Choice], which: str) -> Choice:
    if len(found) > 1:
        raise SeveralProjects(f"The file has {len(found)} projects {which}", _candidates(found, choices))
    return found[0]


def _candidates(found: list[Choice], choices: list[Choice]) -> list[Choosable]:
    names = Counter(choice.name for choice in choices)
    return [
        Choosable(c.name if names[c.name] == 1 else c.key, c.name, (c.title or c.name) + stub, c.activities)
        for c in found
        for stub in [" (only what other projects link to)" if c.stub else ""]
    ]


def _fitting(choices: list[Choice], wanted: str) -> list[Choice]:
    return (
        [choice for choice in choices if choice.name == wanted]
        or [choice for choice in choices if choice.key == wanted]
        or [choice for choice in choices if fold(wanted) in (fold(choice.name), fold(choice.title))]
    )


def _check(model: Model, name: str) -> None:
    if name == "xer":
        raise InputError("Only a project that came from P6 can be written as XER", "Write .xml, which P6 imports")


def _write(output: Output) -> Files:
    from mbse2hfgt.formats.planner.exporting import exported

    return {output.path: exported(as_model(output.model), output.result, output.warnings)}


PLANS = Format(
    reads=("mspdi", "xer", "gan", "mpp", "pmxml", "mpxj"),
    read=_read,
    recognise=lambda file: recognise(file.content, file.path),
    takes=("project", "assume", "encoding"),
    writes=("mspdi", "xer"),
    write=_write,
    subjects=("model", "view", "schedule"),
    check=_check,
)
