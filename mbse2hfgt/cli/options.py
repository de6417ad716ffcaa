"""The arguments and options that several commands share."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import mbse2hfgt as hf
from mbse2hfgt.cli import console
from mbse2hfgt.formats.results.format import VIEWS

# The groups of `--help`.
OUTPUT, SOLVING, PROGRESS = "Output", "Solving", "The plan and its progress"
_INPUT, _LIMITS, _BRANCHES, _DATES = "Reading the input", "Operands and limits", "Decisions and loops", "Dates"
Text = str | None
Texts = list[str] | None


def flag(*names: str, help: str, metavar: str | None = None, panel: str | None = None) -> Any:
    """One without a `metavar` is a switch, beside which Typer would show a type as if it took a value."""
    return typer.Option(*names, help=help, metavar=metavar or " ", rich_help_panel=panel, show_default=False)


Input = Annotated[
    Path,
    typer.Argument(
        metavar="INPUT",
        help="A task table, a project file, an MS Project or P6 file, a benchmark instance, a UML model, "
        "SysML v2 text or a folder of it, or LFES XML.",
    ),
]
Output = Annotated[Path, flag("--output", "-o", help="The file to write.", metavar="OUT", panel=OUTPUT)]
Outputs = Annotated[
    list[Path] | None,
    flag(
        "--output",
        "-o",
        help="A file to write, in the format of its extension. Repeatable.",
        metavar="OUT",
        panel=OUTPUT,
    ),
]
To = Annotated[
    str | None, flag("--to", help="The output's format, whatever its extension.", metavar="FORMAT", panel=OUTPUT)
]
View = Annotated[
    str | None,
    flag("--view", help=f"What a picture or a table shows: {', '.join(VIEWS)}.", metavar="VIEW", panel=OUTPUT),
]
Json = Annotated[bool, flag("--json", help="Print one JSON document and nothing else.", panel=OUTPUT)]


def _solving(name: str, metavar: str, help: str) -> Any:
    return flag(name, help=help, metavar=metavar, panel=SOLVING)


def _reading(name: str, metavar: str | None, help: str, panel: str = _INPUT) -> Any:
    return flag(name, help=help, metavar=metavar, panel=panel)


Objective = Annotated[
    Text, _solving("--objective", "NAME", "makespan (the default), tardiness, cost, npv or levelling.")
]
Horizon = Annotated[
    Text,
    _solving("--horizon", "K", "All work finishes before step K. With a unit, such as 20d, it is the latest finish."),
]
Solver = Annotated[
    str, _solving("--solver", "NAME", "auto (the default), highs, cpsat, search, or any solver that Pyomo knows.")
]
Formulation = Annotated[
    Text, _solving("--formulation", "NAME", "The program for HiGHS: reduced (the default), explicit or classic.")
]
BuiltFormulation = Annotated[
    Text, _solving("--formulation", "NAME", "The program: explicit (the default), reduced or classic.")
]
TimeLimit = Annotated[
    Text,
    _solving("--time-limit", "S", "Seconds for presolve, building and solving, or a time such as 5min. Default 60."),
]
Threads = Annotated[int | None, _solving("--threads", "N", "Default: all cores.")]
Seed = Annotated[int, _solving("--seed", "N", "For the random choices of the engines. Default 0.")]
Iterations = Annotated[
    int | None,
    _solving(
        "--iterations",
        "N",
        "Run the search alone for this many schedules, without the default time limit. "
        "With one thread, a run repeats exactly.",
    ),
]


@dataclass
class Reading:
    """The options of every command that reads an input."""

    format: Annotated[Text, _reading("--from", "FORMAT", "The input's format, whatever its content suggests.")] = None
    activity: Annotated[
        Texts,
        _reading(
            "--activity",
            "NAME_OR_ID",
            "Which activity of a model: its name, the end of its qualified name, or its xmi:id. "
            "By default the only one with actions, or with a schedule. solve can repeat it.",
        ),
    ] = None
    project: Annotated[
        Texts,
        _reading(
            "--project",
            "NAME",
            "Which project of a planning tool's file. Repeat it, or give all, for several together.",
        ),
    ] = None
    availability: Annotated[
        Texts,
        _reading(
            "--availability",
            "NAME=N",
            "Set an operand's availability at step 0, or a resource's count. "
            "One that is used in fractions takes 1.5 or 150%. Repeatable.",
            _LIMITS,
        ),
    ] = None
    non_renewable: Annotated[
        Texts, _reading("--non-renewable", "NAME", "Let an operand be used up, and not come back. Repeatable.", _LIMITS)
    ] = None
    unlimited: Annotated[
        bool, _reading("--unlimited", None, "Ignore all operands, which gives the critical path.", _LIMITS)
    ] = False
    raise_limits: Annotated[
        bool, _reading("--raise-limits", None, "Raise each limit that one activity exceeds to what it needs.", _LIMITS)
    ] = False
    default_duration: Annotated[
        Text, _reading("--default-duration", "N", "The duration of actions that state none, such as 1 or 4h.")
    ] = None
    data: Annotated[
        Path | None,
        _reading("--data", "TABLE", "A table of the durations and demands that a model leaves open, by id or name."),
    ] = None
    choose: Annotated[
        Texts,
        _reading(
            "--choose",
            "DECISION=BRANCH",
            "Pin a decision to a branch, by its guard, name or target. DECISION= may be left out. Repeatable.",
            _BRANCHES,
        ),
    ] = None
    branches: Annotated[
        Text,
        _reading("--branches", "WHICH", "The scenario: shortest (the default), longest, likely or all.", _BRANCHES),
    ] = None
    repeat: Annotated[
        Texts, _reading("--repeat", "ACTION=N", "Let an action of a loop run N times. Repeatable.", _BRANCHES)
    ] = None
    start: Annotated[Text, _reading("--start", "DATE", "The date on which work can begin.", _DATES)] = None
    week: Annotated[
        Text, _reading("--week", "DAYS", "The working week, such as 'Mon-Sat 07:00-15:00'. Default Mon-Fri.", _DATES)
    ] = None
    holidays: Annotated[Texts, _reading("--holiday", "DATE", "A day off, or FIRST..LAST. Repeatable.", _DATES)] = None
    columns: Annotated[
        Texts, _reading("--column", "FIELD=HEADER", "Say which column of a table holds what. Repeatable.")
    ] = None
    assume: Annotated[
        Texts, _reading("--assume", "READING", "Settle what can be read two ways, as a message suggests. Repeatable.")
    ] = None
    encoding: Annotated[
        Text, _reading("--encoding", "NAME", "A text file's encoding, where it is guessed wrongly.")
    ] = None

    def read(self, path: Path, *, incomplete: bool = False) -> hf.Model:
        with console.busy("Reading", path):
            return hf.read(path, **self.keywords(), incomplete=incomplete)

    def keywords(self) -> dict[str, Any]:
        """The options as `hf.read` takes them."""
        if len(set(self.activity or ())) > 1:
            raise hf.InputError("--activity is repeated, which only solve can do", "Give it once")
        lists: dict[str, Any] = {
            "activity": self.activity[0] if self.activity else None,
            "availability": _pairs("--availability", self.availability, "crew=8"),
            "repeat": _pairs("--repeat", self.repeat, "Test=3"),
            "non_renewable": self.non_renewable or (),
            "choose": self.choose or (),
            "holidays": self.holidays or (),
            "columns": self.columns or (),
            "assume": self.assume or (),
        }
        return vars(self) | lists


def _pairs(option: str, items: Texts, example: str) -> dict[str, str]:
    pairs = {}
    for item in items or ():
        name, equals, number = item.rpartition("=")
        if not equals or not name:
            raise hf.InputError(f"{option} {item!r} is not of the form NAME=N", f"Write it like {example}")
        pairs[name] = number
    return pairs


def with_reading(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `Reading`, which it receives as its first argument."""
    own = list(inspect.signature(command, eval_str=True).parameters.values())[1:]
    shared = list(inspect.signature(Reading, eval_str=True).parameters.values())

    @functools.wraps(command)
    def run(**values: Any) -> None:
        command(Reading(**{option.name: values.pop(option.name) for option in shared}), **values)

    run.__signature__ = inspect.Signature(own + shared)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in own + shared}
    del run.__wrapped__
    return run
