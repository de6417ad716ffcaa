"""What is proven of a program that the user has edited, and what is refused."""

import pickle

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity, complements
from support.programs import apart, start

import mbse2hfgt as hf

APART = hf.Project([hf.Task("A", 2), hf.Task("B", 3)])
CHAIN = hf.Project(APART.activities, [hf.Link("A", "B")])


def solved(program, **options):
    result = hf.solve(program, **options)
    return result.status, result.objective


def test_a_disjunction_is_kept_and_the_users_program_stays_as_it_is():
    x = hf.build_hfnmcf(APART)
    x.either = Disjunction(expr=[[start(x, "A") + 2 <= start(x, "B")], [start(x, "B") + 3 <= start(x, "A")]])
    names = [component.name for component in x.component_objects()]
    assert solved(x) == ("optimal", 5)
    assert (x.either.active, [component.name for component in x.component_objects()]) == (True, names)
    assert [d.indicator_var.value for d in x.either.disjuncts] == [True, False]
    assert pyo.value(start(x, "B")) == 2


def test_a_logical_constraint_is_kept():
    x = hf.build_hfnmcf(APART)
    x.at_once = pyo.BooleanVar()
    x.at_once.associate_binary_var(x.U_minus["B", 1])
    x.not_at_once = pyo.LogicalConstraint(expr=pyo.lnot(x.at_once))
    assert (solved(x), x.at_once.value) == (("optimal", 4), False)


@pytest.mark.parametrize("domain", [lambda: pyo.RangeSet(1, 9, 4), lambda: pyo.Set(initialize=[0.5, 1, 5, 5.5, 9])])
def test_a_domain_with_gaps_is_kept(domain):
    x = hf.build_hfnmcf(APART, 12)
    x.slots = domain()
    x.slot = pyo.Var(within=x.slots, bounds=(2, None))
    x.tie = pyo.Constraint(expr=x.slot == start(x, "A"))
    assert (solved(x), x.slot.value, x.slot.domain is x.slots) == (("optimal", 7), 5, True)


def unbounded_disjunction(x):
    x.free = pyo.Var()
    x.odd = Disjunction(expr=[[x.free >= 3], [x.free <= 1]])


def complementarity(x):
    x.odd = Complementarity(expr=complements(x.U_minus["A", 1] >= 0, x.U_minus["B", 1] >= 0))


def two_intervals(x):
    x.odd = pyo.Var(within=pyo.RangeSet(0, 1, 0) | pyo.RangeSet(3, 4, 0))


def ordered_set(x):
    x.pair = pyo.Var([1, 2], bounds=(0, 1))
    x.odd = pyo.SOSConstraint(var=x.pair, sos=1)


@pytest.mark.parametrize("add", [unbounded_disjunction, complementarity, two_intervals, ordered_set])
def test_what_cannot_be_honoured_is_refused_by_name(add):
    add(x := hf.build_hfnmcf(APART))
    with pytest.raises(hf.InputError, match="odd"):
        hf.solve(x)


def gap(x):
    x.gap = pyo.Constraint(x.k, rule=lambda x, k: x.U_plus["A", k] + x.U_minus["B", k] <= 1)


def fixed_start(x):
    x.U_minus["B", 6].fix(1)


def own_variable(x):
    x.begin = pyo.Var(bounds=(4, None))
    x.tie = pyo.Constraint(expr=x.begin == start(x, "B"))


def named_as_a_family(x):
    x.release = pyo.Constraint(expr=start(x, "B") >= 4)


def in_a_built_family(x):
    x.initial_work["mine"] = start(x, "B") >= 4


def in_place_of_a_built_row(x):
    x.initial_work["B"].set_value(start(x, "B") - 10 * x.Q_E["B", 1] >= 4)


def short_of_the_last_step(x):
    x.late = pyo.Constraint(expr=sum((k - 1) * x.U_minus["B", k] for k in x.k if k + 2 in x.k) >= 4)


def in_tiny_units(x):
    x.late = pyo.Constraint(expr=1e-9 * start(x, "B") >= 4e-9)


@pytest.mark.parametrize(
    ("edit", "makespan"),
    [
        (gap, 6),
        (fixed_start, 8),
        *((edit, 7) for edit in (own_variable, named_as_a_family, in_a_built_family, in_place_of_a_built_row)),
        (short_of_the_last_step, 7),
        (in_tiny_units, 7),
    ],
)
def test_an_edit_that_needs_more_time_is_unknown_until_it_gets_it(edit, makespan):
    edit(short := hf.build_hfnmcf(CHAIN))
    result = hf.solve(short)
    assert (result.status, "Give a larger `horizon`" in result.warnings[0]) == ("unknown", True)
    edit(long := hf.build_hfnmcf(CHAIN, 12))
    assert solved(long) == ("optimal", makespan)


def test_a_horizon_that_was_enough_need_not_be_after_an_edit():
    tasks = [hf.Task("A", 1), hf.Task("B", modes=[hf.Mode(3, cost=1), hf.Mode(1, cost=9)])]
    for horizon, expected in {None: ("feasible", 9), 12: ("optimal", 1)}.items():
        x = hf.build_hfnmcf(hf.Project(tasks, CHAIN.links), horizon, objective="cost")
        x.U_minus["A", 1].fix(0)
        assert solved(x) == expected


def test_the_best_tardiness_is_proven_if_more_time_would_not_help():
    x = hf.build_hfnmcf(hf.Project([hf.Task("A", 2, due=2), hf.Task("B", 3, due=3)]), objective="tardiness")
    x.apart = apart(x, "A", "B")
    assert solved(x) == ("optimal", 2)


@pytest.mark.parametrize("unit", [1e-7, 1, 1e8])
def test_the_tie_break_gives_up_nothing_of_the_users_objective(unit):
    x = hf.build_hfnmcf(CHAIN, 12)
    x.Z.deactivate()
    x.late = pyo.Objective(expr=unit * start(x, "B"), sense=pyo.maximize)
    result = hf.solve(x)
    assert (result.status, result.objective, result.bound) == ("optimal", *[pytest.approx(8 * unit, abs=0)] * 2)
    assert pyo.value(start(x, "B")) == 8


@pytest.mark.parametrize("copy", [lambda x: x, lambda x: x.clone(), lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_knows_what_was_built_and_what_was_edited(copy):
    x = hf.build_hfnmcf(CHAIN, 12)
    assert not hf.solve(copy(x)).changes
    x.U_minus["A", 1].setub(0)
    assert hf.solve(copy(x)).changes


def test_a_bound_that_misses_a_whole_number_by_its_last_digit_allows_it():
    x = hf.build_hfnmcf(CHAIN, 12)
    x.budget = pyo.Constraint(expr=29_000_000 * x.U_minus["A", 1] <= 0.29 * 1e8)
    assert solved(x) == ("optimal", 5)


def test_a_solve_that_finds_nothing_leaves_the_variables_as_they_were():
    fixed_start(x := hf.build_hfnmcf(CHAIN, 12))
    hf.solve(x)
    before = x.U_minus.extract_values()
    x.never = pyo.Constraint(expr=start(x, "B") <= 1)
    assert (solved(x), x.U_minus.extract_values()) == (("infeasible", None), before)
