"""The mbse2hfgt profile: what UML cannot say. Within a version it only ever gains tags and stereotypes."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from typing import Literal, NamedTuple

from mbse2hfgt.activity.values import OPERAND_TAGS, TASK_TAGS
from mbse2hfgt.base.templates import markup, render
from mbse2hfgt.project.fields import Field, FieldKind

VERSION = 1
NAME = "mbse2hfgt"
ID = "_mbse2hfgt_profile"
PAPYRUS_FILE = "mbse2hfgt.profile.uml"
# The digests of that file. Add one whenever the profile grows.
_SHIPPED = ("af08ceb5855c87cb", "4a58bd2a70389734", "4bbdc89a796379b0")

Dialect = Literal["uml", "xmi"]  # Eclipse UML2 (Papyrus), OMG XMI (Cameo)
NAMESPACES: dict[Dialect, str] = {
    "uml": f"http:///schemas/{NAME}/{VERSION}",
    "xmi": f"http://www.magicdraw.com/schemas/{NAME}.xmi",  # Cameo derives it from the profile's name
}
MODEL_FORMATS = ("uml", "xmi", "mdzip", "mdxml", "xml")


def dialect_of(format: str) -> Dialect:
    return "uml" if format == "uml" else "xmi"


class Stereotype(NamedTuple):
    name: str
    metaclass: str
    purpose: str
    tags: dict[str, str]  # name and primitive type


def _tags(strings: str, **typed: str) -> dict[str, str]:
    # Optional numbers are strings: Eclipse drops a 0 on saving, and times may carry units.
    return typed | dict.fromkeys(strings.split(), "String")


def _declared(first: str, fields: Mapping[str, Field], **typed: str) -> dict[str, str]:
    """The tags of the declared fields. Those of a mode stand where version 1 has them."""
    flags = {tag: "Boolean" for tag, field in fields.items() if field.kind is FieldKind.FLAG}
    of_modes = {"cost": "cost mode_cost", "estimate": "estimate shared"}
    return _tags(" ".join([first, *(of_modes.get(tag, tag) for tag in fields if tag not in flags)]), **typed, **flags)


INPUTS = (
    Stereotype(
        "Project",
        "Activity",
        "An activity to be scheduled.",
        _tags("step hours_per_day deadline discount_rate start calendars", version="Integer"),
    ),
    Stereotype(
        "Task",
        "Action",
        "An activity of the project, or one of its modes.",
        _declared("id mode", TASK_TAGS),
    ),
    Stereotype(
        "Operand",
        "CentralBufferNode",
        "A pool or a stock that actions draw on.",
        _declared("id availability", OPERAND_TAGS, non_renewable="Boolean"),
    ),
    Stereotype("Return", "ObjectFlow", "Brings a renewable operand back. Drawn red.", {}),
    Stereotype("Lag", "DurationConstraint", "A lag that counts in a calendar of its own.", _tags("calendar")),
    Stereotype("Summary", "ActivityPartition", "A heading of the outline, and no swimlane.", _tags("id links")),
    Stereotype("Resource", "Class", "A block that carries out processes.", _tags("id count kind location stock")),
    Stereotype(
        "Capability",
        "Operation",
        "A process as this block carries it out.",
        _tags("id duration cost inputs outputs origin destination location holding requires runs"),
    ),
)
RESULTS = (
    Stereotype(
        "Schedule",
        "Activity",
        "The outcome of scheduling this activity, and what it was computed from.",
        _tags(
            "status solver objective objective_value bound step finish_date overrides program fingerprint added",
            version="Integer",
            makespan="Integer",
        ),
    ),
    Stereotype(
        "Scheduled",
        "Action",
        "When this action runs, in steps from 0.",
        _tags("runs capability start_date finish_date parts", start="Integer", finish="Integer", waiting="Integer"),
    ),
    Stereotype("Peak", "CentralBufferNode", "The most of this operand that is in use at once.", _tags("peak_use")),
    Stereotype(
        "Load",
        "NamedElement",
        "What this resource does: its runs, their steps, the most at once.",
        _tags("runs busy peak"),
    ),
    Stereotype(
        "Tracking",
        "Activity",
        "Earned value and earned schedule at one step.",
        _tags("at at_date pv ev sv spi earned_schedule sv_t spi_t forecast_finish ac cv cpi"),
    ),
    Stereotype(
        "Progress",
        "Action",
        "What this action has done so far, against the plan, in steps from 0.",
        _tags("state planned_start planned_finish actual_start actual_finish remaining actual_cost percent_complete"),
    ),
)
STEREOTYPES = {stereotype.name: stereotype for stereotype in INPUTS + RESULTS}


class Application(NamedTuple):
    """A stereotype on the element with the xmi:id `base`. `ours` is false for other people's profiles."""

    stereotype: str
    base: str
    tags: dict[str, str]
    id: str = ""
    ours: bool = True

    @property
    def metaclass(self) -> str:
        return STEREOTYPES[self.stereotype].metaclass


def embedded_profile(xmi: str = "xmi", uml: str = "uml", id: str = ID) -> str:
    """The profile as a packagedElement of an OMG XMI model that uses these namespace prefixes."""
    return markup("profile.xmi.j2", stereotypes=STEREOTYPES.values(), id=id, version=VERSION, xmi=xmi, uml=uml)


def profile_application(
    dialect: Dialect, xmi: str = "xmi", uml: str = "uml", id: str = ID, own: str = f"{ID}-application", href: str = ""
) -> str:
    """`own` is the application's id, and `href` leads to a profile that is embedded in another member of the zip."""
    values = {"dialect": dialect, "id": id, "own": own, "href": href, "file": PAPYRUS_FILE}
    return markup("profile-application.j2", xmi=xmi, uml=uml, **values)


def is_shipped(data: bytes) -> bool:
    """Whether this is Papyrus's profile file as a release has written it, so that a newer one loses nothing."""
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()[:16] in _SHIPPED


def profile_file(dialect: Dialect) -> bytes:
    """The profile as a file of its own."""
    if dialect == "xmi":
        return render("profile-file.xmi.j2", profile=embedded_profile())
    return render(
        "profile.uml.j2",
        stereotypes=STEREOTYPES.values(),
        id=ID,
        version=VERSION,
        namespace=NAMESPACES["uml"],
    )
