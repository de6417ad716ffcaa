"""The examples at the end of each `--help`. They run as they stand in a clone, in any shell."""

from __future__ import annotations

import sys
from typing import Any, NamedTuple

from typer.core import TyperCommand, TyperGroup

from mbse2hfgt.cli import console

_TABLE, _MODEL = "models/paper_example.csv", "models/drawn/paper_example.uml"
_PROGRESS = "--plan models/paper_plan.csv --actuals models/paper_actuals.csv --at 6"


class Example(NamedTuple):
    purpose: str
    arguments: str


_ANNOTATING = Example("Write the schedule into a copy of a drawn model.", f"solve {_MODEL} -o scheduled.uml")
EXAMPLES = {
    "mbse2hfgt": [
        Example("Schedule a task table.", f"solve {_TABLE}"),
        Example("See the options and examples of one command.", "solve --help"),
    ],
    "solve": [
        Example("Schedule a task table, and write a report.", f"solve {_TABLE} -o report.html"),
        _ANNOTATING,
        Example("Try a smaller crew, for at most 10 seconds.", f"solve {_TABLE} --availability crew=7 --time-limit 10"),
    ],
    "inspect": [Example("See what was understood of a drawn model.", f"inspect {_MODEL}")],
    "check": [Example("Check a table of starts against the project.", f"check {_TABLE} models/paper_plan.csv")],
    "convert": [
        Example("Make a model and a diagram from a task table.", f"convert {_TABLE} -o model.xmi -o diagram.svg"),
        Example("Get the actions of a model as a workbook.", f"convert {_MODEL} -o tasks.xlsx"),
    ],
    "apply": [
        Example(
            "Put a table's changes into a copy of a model.",
            f"apply {_MODEL} --data models/paper_changes.csv -o changed.uml",
        )
    ],
    "diff": [
        Example("Write a version with a larger crew.", f"convert {_TABLE} --availability crew=11 -o larger.csv"),
        Example("Compare the two versions.", f"diff {_TABLE} larger.csv"),
    ],
    "strip": [_ANNOTATING, Example("Take the schedule out again.", "strip scheduled.uml -o original.uml")],
    "track": [
        Example("See where the project stands at step 6.", f"track {_TABLE} {_PROGRESS}"),
        Example("Plan the rest again.", f"track {_TABLE} {_PROGRESS} --replan -o new_plan.json"),
    ],
    "sweep": [Example("Chart the makespan for crews of 8 to 11.", f"sweep {_TABLE} --vary crew=8..11 -o crew.svg")],
    "risk": [
        Example(
            "Let each activity take from 80% to 150% of its duration.",
            f"risk {_TABLE} --spread 80%..150% --samples 1000 -o risk.html",
        )
    ],
}


class _WithExamples:
    """Typer's own epilogue would break a command over lines, and then it could not be copied."""

    def format_help(self, context: Any, formatter: Any) -> None:
        with console.printing(sys.stdout):
            super().format_help(context, formatter)  # type: ignore[misc]
        lines = ["", " Examples, with the files in the models folder of a clone:"]
        for purpose, arguments in EXAMPLES[context.info_name]:
            lines += ["", f"   # {purpose}", f"   mbse2hfgt {arguments}"]
        console.print_lines(lines)


class Command(_WithExamples, TyperCommand):
    pass


class CommandGroup(_WithExamples, TyperGroup):
    pass
