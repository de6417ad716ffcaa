"""A sound file of each kind that we parse, with the commands that read it."""

import gzip
from pathlib import Path
from typing import NamedTuple

from tests.enterprise.test_lfes import WELL
from tests.planner import plans
from tests.project.support import ROOT, read, render_project
from tests.project.test_benchmarks import EXTENDED, MPLIB, PATTERSON, PROGEN, PSPLIB
from tests.project.test_damage import PLANNED, TABLE
from tests.support import drawing
from tests.sysml.test_bad_models import RICH
from tests.sysml2.spellings import MANY_SPELLINGS

MODELS, DRAWN, STORED = ROOT / "models", ROOT / "models/drawn", ROOT / "tests/stored/1"


class Sample(NamedTuple):
    """In the commands, {} stands for the file, and {out} for a file of the same kind. `beside` are its neighbours."""

    name: str
    data: bytes
    commands: tuple[str, ...] = ("inspect {}", "convert {} -o out.json")
    beside: tuple[Path, ...] = ()


def of_file(path, *commands, beside=()):
    return Sample(path.name, path.read_bytes(), commands or Sample._field_defaults["commands"], beside)


def of_text(name, text, *commands, beside=()):
    return Sample(name, text.encode(), commands or Sample._field_defaults["commands"], beside)


GANTT = """\
<project name="House"><calendars><day-types><default-week id="1" sun="1" mon="0" sat="1"/></day-types>
<date year="" month="1" date="6" type="HOLIDAY"/><date year="2027" month="1" date="9" type="WORKING_DAY"/></calendars>
<tasks><task id="0" name="Shell" start="2027-01-04" duration="4"><depend id="3" type="2" difference="1"/>
<task id="1" name="Dig" start="2027-01-04" duration="2" complete="50"><depend id="2" type="2" difference="0"/></task>
<task id="2" name="Pour" start="2027-01-07" duration="2" thirdDate="2027-01-07" thirdDate-constraint="1"/></task>
<task id="3" name="Roof" start="2027-01-12" duration="1" meeting="false"/></tasks>
<resources><resource id="0" name="Ann"/></resources>
<allocations><allocation task-id="1" resource-id="0" load="50.0"/></allocations>
<vacations><vacation start="2027-01-18" end="2027-01-20" resourceid="0"/></vacations></project>
"""
XER = plans.xer(
    [
        plans.activity("A", 2, status_code="TK_Active", act_start_date="2027-01-04 08:00", wbs_id=2),
        plans.activity("B", 3, cstr_type="CS_MSOA", cstr_date="2027-01-11 08:00", clndr_id=2, wbs_id=3),
        plans.activity("C", 0, task_type="TT_FinMile", wbs_id=2),
        plans.activity("D", 1, task_type="TT_LOE", wbs_id=2),
    ],
    [plans.relation("A", "B", "SS", 1), plans.relation("B", "C"), plans.relation("A", "D", "SS")],
    data_date="2027-01-05 08:00",
    CALENDAR=[plans.p6_calendar(1, holidays=[46400]), plans.p6_calendar(2, "234567") | {"base_clndr_id": 1}],
    PROJWBS=[
        {"wbs_id": number, "proj_id": 1, "wbs_short_name": f"W{number}", "parent_wbs_id": number - 1}
        for number in (1, 2, 3)
    ],
    **plans.crew("AB", 0.5),
)
OLD_LFES = """\
<LFES name="Farm" dataState="raw"><Operand name="milk"/><Operand name="cheese"/>
<Machine name="Dairy"><MethodxForm name="curdle" status="true" operand="milk" output="cheese"/>
<MethodxPort name="store" status="true" origin="Dairy" dest="Dairy" ref="cool" operand="milk" output="milk"/></Machine>
<IndBuffer name="Barn"/><Transporter name="Van">
<MethodxPort name="transport" status="true" origin="Barn" dest="Dairy" ref="cool" operand="milk" output="milk"/>
</Transporter></LFES>
"""
INTERRUPTED = """\
id,duration,predecessors,crane,inspector,split,holds,family
dig,5d,,,,yes,inspector 50% for 4h after 1d; inspector for 1d after 3d,
frame,3d,dig,1,,no,inspector[1] for 1d,steel
glaze,2d,,1,,,,glass
availability,,,1,1,,,
changeovers,,,steel -> glass 2h; glass -> steel 1d,,,,
"""
NOTED = drawing.model(
    drawing.activity(
        "start A B; buffer A buffer; buffer B buffer",
        notes={
            "A": "duration = 3; family = steel; holds = inspector 1 for 1 after 2",
            "B": "duration = 2; split = true",
            "buffer": "availability = 1; changeovers = steel -> glass 2, glass -> steel 1",
        },
    )
)
ACTUALS = "id,start,finish,remaining,cost\nB,0,1,,2.5\nA,2027-01-07 08:00,,1d,\n"
PLAN = "id,start,finish\nA,0,2\nB,2,9\nC,4,7\nD,0,4\nE,7,15\nF,7,9\nG,9,13\nH,13,15\n"

ANY_FILE = ("inspect {} --default-duration 1", "convert {} -o out.json --default-duration 1")
_SOLVE = "solve {} -o {out} --threads 1 --time-limit 0.2 --unlimited"
_ANNOTATE = ("inspect {}", f"{_SOLVE} --show-on-diagram", "strip {out} -o {out}", "apply {} --data edits.csv -o {out}")
_EDITS = Path(__file__).with_name("edits.csv")
_STEPS = Path(__file__).with_name("steps.csv")
_UML, _NOTATION = DRAWN / "paper_example.uml", DRAWN / "paper_example.notation"
_PROJECT = (STORED / "project.json",)


def samples():
    return [
        of_file(MODELS / "paper_example.csv"),
        of_text("typed.csv", TABLE),
        of_text("planned.csv", PLANNED, "convert {} -o out.json --unlimited"),
        Sample("typed.xlsx", render_project(read(TABLE), "xlsx", [])),
        of_file(STORED / "project.json", "inspect {}", "convert {} -o out.xmi"),
        of_file(STORED / "project.yaml", "inspect {}", "convert {} -o out.csv"),
        of_file(MODELS / "two_bridges.yaml"),
        of_file(STORED / "project.json", "convert {} -o out.xml", "convert {} -o out.xlsx")._replace(name="sent.json"),
        of_text("interrupted.csv", INTERRUPTED, "inspect {}", "convert {} -o out.xmi"),
        Sample("interrupted.yaml", render_project(read(INTERRUPTED), "yaml", []), ("convert {} -o out.csv",)),
        of_text("interrupted.xmi", NOTED, "convert {} -o out.json --availability inspector=1"),
        of_text("psplib.mm", PSPLIB),
        of_text("patterson.rcp", PATTERSON),
        of_text("stocks.rcp", EXTENDED),
        of_text("progen.sch", PROGEN),
        of_text("mplib.txt", MPLIB),
        Sample("progen.sch.gz", gzip.compress(PROGEN.encode(), mtime=0)),
        of_file(MODELS / "pump_house.xml", "inspect {}", _SOLVE),
        of_text("plan.xer", XER, "inspect {}", _SOLVE),
        of_text("plan.gan", GANTT),
        of_text("well.xml", WELL.format(switches='hasProcessValues="true" hasProcessDuration="true"'), "inspect {}"),
        of_text("farm.xml", OLD_LFES, "inspect {}"),
        of_text("calls.xmi", RICH, "inspect {} --default-duration 1"),
        of_file(MODELS / "valve_test.xmi", "inspect {}"),
        of_file(MODELS / "pump_overhaul.uml", "inspect {}", _SOLVE),
        of_file(STORED / "annotated.uml", "inspect {}", "strip {} -o {out}"),
        of_file(STORED / "tracked.xmi", "inspect {}", "strip {} -o {out}"),
        of_file(_UML, *_ANNOTATE, beside=(_NOTATION, _EDITS)),
        of_file(_NOTATION, *(each.format(_UML.name, out="out.uml") for each in _ANNOTATE), beside=(_UML, _EDITS)),
        of_file(DRAWN / "paper_example.mdxml", *_ANNOTATE, beside=(_EDITS,)),
        of_file(DRAWN / "paper_example.mdzip", *_ANNOTATE, beside=(_EDITS,)),
        of_text("spellings.sysml", MANY_SPELLINGS, "inspect {} --default-duration 1", _SOLVE + " --default-duration 1"),
        of_file(STORED / "tracked.sysml", "inspect {}", "strip {} -o {out}", "convert {} -o out.json"),
        of_file(MODELS / "paper_example.sysml", _SOLVE, "apply {out} --data steps.csv -o {out}", beside=(_STEPS,)),
        of_file(STORED / "schedule.csv", "check project.json {}", beside=_PROJECT),
        of_file(STORED / "result.json", "check project.json {}", beside=_PROJECT),
        of_file(STORED / "tracking.json", "check project.json {}", beside=_PROJECT),
        of_text("plan.csv", PLAN, "check paper_example.csv {}", beside=(MODELS / "paper_example.csv",)),
        of_text(
            "actuals.csv",
            ACTUALS,
            "track project.json --plan result.json --actuals {} --at 4",
            beside=(*_PROJECT, STORED / "result.json"),
        ),
        of_file(_EDITS, "apply paper_example.uml --data {} -o out.uml", beside=(_UML,)),
        of_text(
            "data.csv",
            "id,duration,crew\nSurvey,3,1\nExcavate,2,2\n",
            f"inspect {_UML.name} --data {{}}",
            beside=(_UML,),
        ),
    ]
