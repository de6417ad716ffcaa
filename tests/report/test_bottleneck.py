"""The operand that sets the finish. The gains are worked out by hand, or by trying every order of the work."""

import itertools
import random
import re
from html import unescape

import pytest

import mbse2hfgt as hf
from mbse2hfgt.control import bottleneck
from mbse2hfgt.control.bottleneck import Bottlenecks, Finish, Shortage, Wait
from mbse2hfgt.report.bottleneck import Bottleneck
from mbse2hfgt.report.page import result_page
from mbse2hfgt.report.reasons import Reasons


@pytest.fixture(autouse=True)
def _unhurried(monkeypatch):
    monkeypatch.setattr(bottleneck, "SECONDS", 60)


def lifts():
    """The crew is always at work, but only the crane keeps the two lifts apart."""
    tasks = [hf.Task("A", 3, {"crane": 1}), hf.Task("B", 4, {"crane": 1}), hf.Task("C", 4, {"crew": 2})]
    return hf.Project(tasks, [], [hf.Operand("crew", 2), hf.Operand("crane", 1)])


def told(project, starts):
    return Bottleneck.measured(Reasons(hf.check(project, starts)))


def test_it_names_the_operand_the_wait_and_the_gain():
    found = told(lifts(), {"A": 0, "B": 3, "C": 0})
    assert found.sentences() == [
        "Work waits for crane from 0 to 3.",
        "With one more of crane, the project can finish in 4 steps, a gain of 3 steps.",
    ]
    assert found.table()[1:] == [["crane", "gains 3 steps", "1 activity"]]


def test_what_a_better_schedule_gains_is_not_put_down_to_the_operand():
    found = told(lifts(), {"A": 5, "B": 8, "C": 0})
    assert found.table()[1][:2] == ["crane", "gains 3 steps"]
    assert "a better schedule, which finishes in 7 steps" in found.note()


def test_one_more_may_not_be_enough():
    project = hf.Project([hf.Task(id, 2, {"crew": 3}) for id in "AB"], [], [hf.Operand("crew", 4)])
    assert told(project, {"A": 0, "B": 2}).sentences()[1] == "One more of crew alone would gain nothing."


def test_where_the_links_set_the_finish_no_operand_is_named():
    project = hf.Project([hf.Task(id, 2, {"crew": 1}) for id in "AB"], [hf.Link("A", "B")], [hf.Operand("crew", 1)])
    result = hf.check(project, {"A": 0, "B": 2})
    page = unescape(result_page(result.model, result).decode())
    assert "No operand sets the finish" in page
    assert 'id="bottleneck"' not in page


@pytest.mark.parametrize(
    ("as_it_is", "with_more", "cell", "words"),
    [
        ((7, 7), (5, 4), "gains at least 2 steps", "A longer search may gain more"),
        ((7, 6), (4, 4), "gains about 3 steps, not proven", "That is not proven"),
        ((7, 7), (7, 4), "shows no gain, not proven", "there may be one"),
    ],
)
def test_what_is_not_proven_is_not_claimed(as_it_is, with_more, cell, words):
    crane = Shortage("crane", [Wait(2, 0, 3)], on_chain=1, single=False, finish=Finish(*with_more))
    found = Bottleneck(Reasons(hf.check(lifts(), {"A": 0, "B": 3, "C": 0})), Bottlenecks([crane], Finish(*as_it_is)))
    assert found.table()[1][1] == cell
    assert words in found.sentences()[1]


def test_a_project_too_large_for_the_time_is_not_solved(monkeypatch):
    monkeypatch.setattr(bottleneck, "SECONDS", 1e-6)
    waits, gain = told(lifts(), {"A": 0, "B": 3, "C": 0}).sentences()
    assert waits == "Work waits for crane from 0 to 3."
    assert "is not measured" in gain


def shortest(tasks, limits):
    """Some order of the work, each at its earliest, gives a best schedule."""
    best = None
    for order in itertools.permutations(tasks):
        starts, used = {}, {name: [0] * 40 for name in limits}
        for task in order:
            needs = [(used[name], limits[name] - n) for name, n in task.uses.items()]
            start = next(t for t in range(20) if all(max(use[t : t + task.duration]) <= room for use, room in needs))
            for (name, n), step in itertools.product(task.uses.items(), range(start, start + task.duration)):
                used[name][step] += n
            starts[task.id] = start
        finish = max(starts[task.id] + task.duration for task in tasks)
        best = min(best or (finish, starts), (finish, starts), key=lambda pair: pair[0])
    return best


@pytest.mark.parametrize("seed", range(8))
def test_each_gain_is_that_of_an_exhaustive_search(seed):
    rng, limits = random.Random(seed), {"crew": 3, "van": 2}
    tasks = [hf.Task(id, rng.randint(1, 4), {n: rng.randint(1, limits[n] - 1) for n in limits}) for id in "ABCD"]
    finish, starts = shortest(tasks, limits)
    project = hf.Project(tasks, [], [hf.Operand(*each) for each in limits.items()])
    gains = {name: int(re.sub(r"\D", "", cell) or 0) for name, cell, _ in told(project, starts).table()[1:]}
    assert gains == {name: finish - shortest(tasks, limits | {name: limits[name] + 1})[0] for name in limits}
