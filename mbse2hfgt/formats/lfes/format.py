"""An LFES file of either version as a general system."""

from __future__ import annotations

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.format import Format, Input
from mbse2hfgt.formats.xml_tree import parse_xml, root_name
from mbse2hfgt.hfgt.system import System

_ONLY_IN_3 = ("Machine", "IndBuffer", "Transporter", "MethodxForm", "MethodxPort", "Service")


def _read(file: Input, name: str) -> System:
    from mbse2hfgt.formats.lfes import version3, version4
    from mbse2hfgt.formats.lfes.items import Ledger, LfesElement

    for given in file.overrides.arguments():
        raise InputError(f"{Argument(given.name)} is for projects, and this is an LFES file", "Leave it out")
    ledger = Ledger(file.warnings)
    root = LfesElement(parse_xml(file.content, file.warnings, file.options.encoding), ledger)
    if root.tag != "LFES":
        raise InputError(f"The XML is no LFES file: its root is <{root.tag}>", f"Leave out {Argument('read.format')}")
    system = version3.read(root) if any(child.tag in _ONLY_IN_3 for child in root.children) else version4.read(root)
    if not (system.enterprise.resources or system.nets):
        raise InputError("The file has neither a resource nor an operand net", "Add one", place=root.place)
    ledger.report(root)
    return system


LFES = Format(
    reads=("lfes",),
    read=_read,
    recognise=lambda file: "lfes" if root_name(file.content) == "LFES" else None,
    takes=("encoding",),
    holds="an LFES file",
)
