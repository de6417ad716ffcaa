from itertools import pairwise

import pytest

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.project.network import Changeover, Hold, Link, Mode, Operand, Project, Task
from mbse2hfgt.project.validation import validate

A, B = Task("A", 1), Task("B", 1)


@pytest.mark.parametrize(
    ("project", "part"),
    [
        (None, "Give a Project"),
        (Project([]), "no activities"),
        (Project(["A"]), "instance of Task"),
        (Project([Task(7, 1)]), "Give text"),
        (Project([A, A]), "repeated"),
        (Project([Task("A")]), "duration of activity 'A' is missing"),
        (Project([Task("A", 1.5)]), "whole number"),
        (Project([Task("A", 10**5000)]), "limit"),
        (Project([Task("A", 1, {"crew": 1})]), "unknown operand 'crew'"),
        (Project([Task("A", modes=[Mode(-1)])]), "modes[0].duration"),
        (Project([Task("A", 1, blackouts=[(1, 2, 3)])]), "two whole numbers"),
        (Project([Task("A", 1, cost=float("nan"))]), "cost"),
        (Project([Task("A", 1, estimate=(3, 2, 1))]), "out of order"),
        (Project([A], [Link("A", "Z")]), "unknown activity 'Z'"),
        (Project([A, B], [Link("A", "B", "XX")]), "FS, SS, FF or SF"),
        (Project([A, B], [Link("A", "B", lag=2, max_lag=1)]), "less than its lag"),
        (Project([A], [], [Operand("sand", 1, False, changes=[(1, 1)])]), "need a renewable"),
        (Project([A], [], [Operand("crew", 1, deliveries=[(1, 1)])]), "need a non-renewable"),
        (Project([A], [], [Operand("crew", 1, changes=[(1, 1), (1, 2)])]), "second availability"),
        (Project([Task("A", 1, split="no")]), "True or False"),
        (Project([Task("A", 1, holds=[("crew", 1, 0, 1)])]), "instance of Hold"),
        (Project([Task("A", 1, holds=[Hold("crew", 1, 0, 1)])]), "unknown operand 'crew'"),
        (Project([Task("A", 1, holds=[Hold("crew", 1, 0.5, 1)])], [], [Operand("crew", 1)]), "holds[0].offset"),
        (Project([A], [], [Operand("crane", 1, changeovers=[Changeover("", "x", 1)])]), "Name a family"),
        (Project([A], [], [Operand("crane", 1, changeovers=[Changeover("x", "y", -1)])]), "is negative"),
        (Project([A], scale="4h"), "TimeScale"),
    ],
)
def test_a_project_built_in_python_is_checked(project, part):
    with pytest.raises(InputError) as caught:
        validate(project)
    assert part in str(caught.value)


def test_what_is_merely_infeasible_is_valid():
    tasks = [Task("A", 1, {"A": 9}, release=5, deadline=2), B]
    validate(Project(tasks, [Link("A", "B"), Link("B", "A", "SS", 1)], [Operand("A", 1)]))


def test_a_cycle_is_named_in_order_without_what_leads_to_it():
    links = [Link(a, b) for a, b in ("AB", "BX", "BC", "CD", "DB")]
    with pytest.raises(InputError, match=r"cycle: 'B' -> 'C' -> 'D' -> 'B'\."):
        validate(Project([Task(id, 1) for id in "ABCDX"], links))


def test_a_very_long_cycle_gets_a_short_message():
    ids = [str(number) for number in range(30_000)]
    with pytest.raises(InputError, match="29,960 more"):
        validate(Project([Task(id, 1) for id in ids], [Link(a, b) for a, b in pairwise([*ids, "0"])]))
