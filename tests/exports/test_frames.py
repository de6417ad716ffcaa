"""DataFrames as pandas users have them."""

import numpy as np
import pandas as pd
import pytest

import mbse2hfgt as hf


def frame(**columns):
    return pd.DataFrame({"id": [10.0, 20.0], "duration": [2, 3], "predecessors": [None, 10]} | columns)


def with_levels(table, *labels):
    return table.set_axis(pd.MultiIndex.from_tuples(labels), axis=1)


SHAPES = {
    "floats": frame(),
    "index": frame().set_index("id"),
    "index and column": frame().set_index("id", drop=False),
    "index without a name": frame(id=[10, 20]).set_index("id").rename_axis(None),
    "labelled rows": frame().set_axis(["first", "second"]),
    "concatenated": pd.concat({"a": frame()[:1], "b": frame()[1:]}),
    "nullable": frame().convert_dtypes(),
    "categorical": frame().astype("category"),
    "32 bits": frame().astype("float32"),
    "objects": frame(predecessors=[pd.NA, "10"]),
    "lists": frame(predecessors=[[], [10.0, np.nan]]),
    "arrays": frame(predecessors=[np.array([]), np.array([10.0])]),
    "sets": frame(predecessors=[set(), frozenset([10])]),
    "levels": with_levels(frame(), ("id", ""), ("plan", "duration"), ("plan", "predecessors")),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_project(shape):
    model = hf.read(SHAPES[shape])
    assert (model.project, model.warnings) == (
        hf.Project([hf.Task("10", 2), hf.Task("20", 3)], [hf.Link("10", "20")]),
        [],
    )


def test_the_numbers_of_filtered_rows_are_no_ids():
    table = pd.DataFrame({"duration": [2, 3], "name": ["dig", "pour"], "predecessors": [None, "dig"]}, index=[4, 7])
    assert hf.read(table).project.links == [hf.Link("dig", "pour")]


def test_columns_may_be_numbered_or_have_levels():
    assert hf.read(pd.DataFrame([["A", 2, None], ["B", 3, "A"]])).project.links == [hf.Link("A", "B")]
    numbered = frame().join(pd.DataFrame({7: [1, 2]}))
    assert hf.read(numbered, availability={"7": 2}).project.activities[1].uses == {"7": 2}
    levels = with_levels(frame(predecessors=[1, 2]), ("id", ""), ("duration", "hours"), ("produces", "sand"))
    project = hf.read(levels, availability={"sand": 0}, non_renewable=["sand"]).project
    assert (str(project.scale.step), project.activities[1].produces) == ("1h", {"sand": 2})


def test_an_index_of_ids_and_modes():
    table = pd.DataFrame({"id": ["A", "A", "B"], "mode": [1, 2, None], "duration": [1, 2, 3]})
    first, second = hf.read(table.set_index(["id", "mode"])).project.activities
    assert ([mode.duration for mode in first.modes], second.duration) == ([1, 2], 3)


@pytest.mark.parametrize(
    ("durations", "step", "steps", "warned"),
    [
        (pd.to_timedelta(["2D", "3D"]), "1d", [2, 3], False),
        (pd.to_timedelta(["4h", "90min"]), "30min", [8, 3], False),
        (pd.to_timedelta(["36h", "4h"]), "4h", [9, 1], True),
        (pd.to_timedelta(["3ns", "1ns"]), "1ns", [3, 1], False),
        (np.float32([0.1, 0.2]), "0.1", [1, 2], False),
        ([0.1 + 0.2, 0.5], "0.1", [3, 5], False),
    ],
)
def test_durations(durations, step, steps, warned):
    model = hf.read(frame(duration=durations))
    assert (str(model.project.scale.step), [task.duration for task in model.project.activities]) == (step, steps)
    assert ["24 hours of work" in warning for warning in model.warnings] == [True] * warned


def test_a_timestamp_at_midnight_is_a_day():
    dates = {"release": pd.to_datetime(["2027-01-05", None]), "deadline": pd.to_datetime(["2027-01-11", "2027-01-20"])}
    tasks = hf.read(frame(**dates), start="2027-01-04").project.activities
    assert [(task.release, task.deadline) for task in tasks] == [(1, 6), (None, 13)]
    timed = frame(duration=["2h", "3h"], release=pd.to_datetime(["2027-01-05 10:00", None]))
    assert hf.read(timed, start="2027-01-04").project.activities[0].release == 10


def test_cells_with_parts():
    parts = {"estimate": [(1, 2, 4), None], "blackouts": [[(3, 5), (7, 8)], []], "resources": [{"crew": 2}, ["crew"]]}
    first, second = hf.read(frame(**parts, name=["a\rb", "c"]), availability={"crew": 2}).project.activities
    assert (first.estimate, first.blackouts, first.name) == ((1, 2, 4), [(3, 5), (7, 8)], "a\nb")
    assert (first.uses, second.uses) == ({"crew": 2}, {"crew": 1})
    table = pd.DataFrame({"id": ["a, b", "a", "b"], "duration": 1, "predecessors": [[], [], ["a, b", "a SS+1"]]})
    assert hf.read(table).project.links == [hf.Link("a, b", "b"), hf.Link("a", "b", "SS", 1)]
