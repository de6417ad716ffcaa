import json

import jsonschema
import pytest

from mbse2hfgt.formats.document.schema import json_schema
from mbse2hfgt.project.network import Link, Operand
from tests.project.support import ROOT, read, refusal, render_project

A = {"id": "A", "duration": 1}


def document(*activities, **rest):
    return json.dumps({"activities": list(activities) or [A], **rest}, indent=1)


def test_the_published_schema_is_current():
    """Renew it with: python -m mbse2hfgt.formats.document.schema > docs/project.schema.json"""
    assert json.loads((ROOT / "docs/project.schema.json").read_text()) == json.loads(json_schema())


def test_the_schema_accepts_the_example_and_refuses_an_unknown_key():
    schema = json.loads(json_schema())
    jsonschema.validate(json.loads((ROOT / "models/paper_example.json").read_text()), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"activities": [{**A, "colour": 1}]}, schema)


BOMB = "activities:\n- &a0 [x, x]\n" + "".join(f"- &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60))
FAULTS = [
    (document({"id": "A", "duraton": 1}), ["line 5, activities[0].duraton", "Did you mean 'duration'?"]),
    (document({**A, "predecessors": []}), ["predecessors", "links"]),
    (document({"duration": 1}), ["activities[0].id", "missing"]),
    (document({"id": "A"}), ["activities[0]", "No duration is given for 'A'"]),
    (document({"id": "A", "duration": -1}), ["line 5, activities[0].duration", "negative"]),
    (document({"id": "A", "duration": True}), ["activities[0].duration", "True"]),
    (document({**A, "modes": [{"duration": 1}]}), ["either a duration or modes"]),
    (document({**A, "cost": float("nan")}), ["activities[0].cost", "finite"]),
    (document({**A, "blackouts": [[5, 3]]}), ["activities[0].blackouts[0]"]),
    (document({**A, "blackouts": [3, 5]}), ["activities[0].blackouts[0]", "pair"]),
    (document({**A, "name": "\ud800"}), ["activities[0].name", "surrogate"]),
    (document(A, A), ["activities[1].id", "repeated", "activities[0]"]),
    (
        document({"id": "A", "modes": [{"duration": 1, "uses": {"crw": 1}}]}, operands=[{"id": "crew"}]),
        ["activities[0].modes[0].uses.crw", "Did you mean 'crew'?"],
    ),
    (document({**A, "uses": {"crew": 1}}, operands=[{"id": "crew"}]), ["No availability", "'crew'"]),
    (document(links=[{"from": "A", "to": "AA"}]), ["line 9, links[0]", "Did you mean 'A'?"]),
    (document(links=[{"from": "A", "to": "A", "type": "XX"}]), ["links[0].type", "FS, SS, FF or SF"]),
    (document(version=2, novelty=1), ["version 2"]),
    (document(step=0), ["step", "positive"]),
    (document({"id": "A", "duration": "3h"}, step="2h"), ["activities[0].duration", "whole number of steps"]),
    (document()[:-9], ["line ", "cut off"]),
    ('{"activities": []}', ["no activities"]),
    ('{"activities": [{"id": "A",\n"duration": 1,\n"duration": 2}]}', ["line 3", "'duration' is repeated"]),
    ('{"activities": [{"id": "A", "duration": 1e999}]}', ["activities[0].duration"]),
    ("[{}]", ["not a project"]),
    ("[" * 100_000, ["too deeply"]),
    ("activities: " + "[" * 100_000, ["line 1", "nest"]),
    (BOMB, ["aliases expand"]),
    ("activities: &a [*a]", ["alias"]),
    ("activities: !!python/name:os.getcwd\n", ["line 1", "tag"]),
    ("activities:\n- id: A\n  duration: 1\n  duration: 2\n", ["line 4, activities[0].duration", "repeated"]),
    ("activities:\n- id: A\n  duration: .nan\n", ["line 3, activities[0].duration"]),
    ("activities:\n- {id: A, duration: 1\n", ["line ", "cut off"]),
    ("activites:\n- {id: A, duration: 1}\n", ["line 1", "Did you mean 'activities'?"]),
    ("activities: []\n---\nactivities: []\n", ["line 3", "several"]),
]


@pytest.mark.parametrize(("text", "parts"), FAULTS, ids=[parts[-1] for _, parts in FAULTS])
def test_a_fault_is_named_with_its_line_and_key(text, parts):
    message = refusal(text)
    assert all(part in message for part in parts), message


def test_ids_stay_the_text_that_was_typed():
    ids = ["no", "010", "1.10", "null", "2024-01-02", "1e3"]
    text = "# plan\nactivities:\n" + "".join(f"- {{id: {id}, duration: 010}}\n" for id in ids)
    assert [(task.id, task.duration) for task in read(text).activities] == [(id, 10) for id in ids]
    numeric = '{"activities": [{"id": 1, "duration": 2.0}, {"id": 1.10, "duration": 1}],'
    assert read(numeric + '"links": [{"from": 1, "to": "1.10"}]}').links == [Link("1", "1.10")]


def test_yaml_may_share_values_and_leave_keys_empty():
    project = read("activities:\n- &a {id: A, duration: 2, due: ~}\n- {<<: *a, id: B}\nlinks:\n")
    assert [(task.id, task.duration) for task in project.activities] == [("A", 2), ("B", 2)]


def test_units_and_fractions_set_the_step_unless_it_is_stated():
    halves = read(document({"id": "A", "duration": 1.5, "due": 2, "estimate": [1, 1.5, 2.25]})).activities[0]
    assert (halves.duration, halves.due, halves.estimate) == (3, 4, (2, 3, 4.5))
    assert read(document({"id": "A", "duration": "1d 4h", "due": "2h"})).activities[0].duration == 6
    assert read(document({"id": "A", "duration": 3}, step="0.5")).activities[0].duration == 3
    assert read(document({"id": "A", "duration": "1d"}, step="1h", hours_per_day=24)).activities[0].duration == 24


def test_options_supply_operands_that_the_file_only_uses():
    text = document({**A, "uses": {"crew": 2, "crane": 0}})
    assert read(text, availability={"Crew": 3, "crane": 1}).operands == [
        Operand("crew", 3),
        Operand("crane", 1),
    ]
    project = read(text, unlimited=True)
    assert (project.operands[0], project.activities[0].uses) == (Operand("crew", 2), {"crew": 2})


def test_the_corpus_projects_are_read_and_fit_the_schema(corpus):
    validator = jsonschema.Draft202012Validator(json.loads(json_schema()))
    for case in json.loads((corpus / "constraints.json").read_text()):
        if "capabilities" not in case["project"]:
            validator.validate(json.loads(render_project(read(json.dumps(case["project"])), "json", [])))
