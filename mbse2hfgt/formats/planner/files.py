"""Recognising a planning tool's file, and reading the chosen projects of it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.planner.plan import Choice, Plan
from mbse2hfgt.formats.planner.xer_tables import XerTables, is_xer
from mbse2hfgt.formats.planner.xml_fields import XmlFields
from mbse2hfgt.formats.xml_tree import parse_xml, root_name

Choose = Callable[[list[Choice]], list[Choice]]

_OFFICE = b"\xd0\xcf\x11\xe0"
_THROUGH_MPXJ = {"mpp": "an MS Project .mpp file", "pmxml": "P6 XML", "mpxj": "another planning tool's"}
# Formats that are archives, databases or plain records, which their content does not give away.
_SUFFIXES = ".mpx .mpd .pp .pod .planner .prx .stx .sp .fts .ppx .cdpx .cdpz .gnt .pep .pc .sdef .schedule_grid"


@dataclass(frozen=True)
class PlanFile:
    """A plan, and the file that its dates can be written back into. `format` is empty where there is none."""

    plan: Plan
    format: str
    data: bytes
    encoding: str | None
    converted: bool = False  # by MPXJ


def recognise(data: bytes, path: Path) -> str | None:
    """The format, if it is one of a planning tool."""
    if is_xer(data):
        return "xer"
    root = root_name(data)
    if root == "project":
        return "mpxj" if b"mrproject-version" in data[:4096] else "gan"
    if root in ("Project", "APIBusinessObjects", "BusinessObjects"):
        return "mspdi" if root == "Project" else "pmxml"
    if data.startswith(_OFFICE) and (b"MSProject" in data or path.suffix.lower() in (".mpp", ".mpt")):
        return "mpp"
    return "mpxj" if data.startswith((b"MPX,", b"MPX;")) or path.suffix.lower() in _SUFFIXES.split() else None


def read_plan(
    data: bytes, path: Path, format: str, encoding: str | None, choose: Choose, warnings: list[str]
) -> PlanFile:
    if format in _THROUGH_MPXJ:
        return _through_mpxj(data, path, _THROUGH_MPXJ[format], choose, warnings)
    if format == "xer":
        from mbse2hfgt.formats.planner.xer import choices, read_xer

        tables = XerTables(data, encoding, warnings)
        return PlanFile(read_xer(tables, choose(choices(tables))), format, data, encoding)
    from mbse2hfgt.formats.planner.gantt import read_gantt
    from mbse2hfgt.formats.planner.msp import read_msp

    root = parse_xml(data, warnings, encoding)
    plan = read_gantt(root) if format == "gan" else read_msp(XmlFields(root))
    choose([Choice("", plan.name, "", plan.activities)])
    return PlanFile(plan, "" if format == "gan" else format, data, encoding)


def _through_mpxj(data: bytes, path: Path, what: str, choose: Choose, warnings: list[str]) -> PlanFile:
    from mbse2hfgt.formats.planner.bridge import converted

    if root_name(data):
        parse_xml(data, [])  # what would be refused here does not reach Java
    projects = dict(converted(data, path.suffix, what))
    if len(projects) == 1 and is_xer(content := next(iter(projects.values()))):  # one XER has all of P6's projects
        return replace(read_plan(content, path, "xer", "utf-8", choose, warnings), converted=True)
    choice, *others = choose(list(projects))
    if others:
        raise InputError("Only Primavera's projects can be scheduled together", f"Give one {Argument('project')}")
    file = read_plan(projects[choice], path, "mspdi", "utf-8", lambda only: only, warnings)
    return replace(file, plan=replace(file.plan, name=choice.name), converted=True)
