"""Edits of any shape, which mean only what their rows say. Pyomo's own HiGHS interface is their oracle.

An edit draws the same numbers on any horizon, so it can be made again on a longer one.
"""

import random

import pyomo.environ as pyo
from pyomo.gdp import Disjunction
from support.projects import FEATURES, mixed_project

STEPS = 7  # an edit that names steps names some of the first so many


def free_project(seed):
    """A project, its objective, a horizon or None, and a formulation."""
    rng = random.Random(f"free {seed}")
    objective = rng.choice(["makespan"] * 5 + ["cost", "tardiness", "npv", "levelling"])
    features = [feature for feature in FEATURES if feature not in ("deadline", "expires") or rng.random() < 0.3]
    project = mixed_project(seed, features, objective, size=rng.choice([3, 4]))
    project["operands"][1]["availability"] += 3
    if "deadline" in project:
        project["deadline"] += 4
    if rng.random() < 0.25:
        project |= {"start": "2027-01-07", "calendars": [{"id": "all", "week": "Mon-Sun 08:00-16:00"}]}
        project["calendars"].append({"id": "five", "week": "Mon-Fri 08:00-16:00"})
        project["step"], project["activities"][0]["calendar"] = "1d", "five"
    if rng.random() < 0.15:
        project["resources"] = [{"id": "rig", "count": 1}, {"id": "hand", "count": 2}]
        project["capabilities"] = [
            {"id": "by rig", "resource": "rig", "performs": ["A", "B"]},
            {"id": "by hand", "resource": "hand", "performs": ["B", "C"], "duration": 3},
        ]
    return project, objective, rng.choice([None, None, 10, 14]), rng.choice(["explicit"] * 6 + ["classic", "reduced"])


class Editor:
    def __init__(self, program, net, seed):
        self.x, self.rng, self.net = program, random.Random(f"free edits {seed}"), net
        self.explicit = program.component("Q_S") is not None

    def add(self, component):
        self.x.add_component(f"own{sum(1 for _ in self.x.component_objects())}", component)
        return component

    def row(self, relation):
        if not isinstance(relation, bool):
            self.add(pyo.Constraint(expr=relation))

    def ways(self, activity):
        return [t for t in self.x.transitions if t.startswith(activity) and not t.endswith("Ready")]

    def some(self, count):
        return self.rng.sample("ABC", count)

    def at(self, symbol, activity, k):
        return sum(self.x.component(symbol)[t, k] for t in self.ways(activity))

    def time(self, activity):
        finish = self.rng.random() < 0.4 and self.explicit
        return sum((k - 1) * self.at("U_plus" if finish else "U_minus", activity, k) for k in self.x.k)

    def term(self):
        symbol, k = self.rng.choice(["U_minus", "U_plus", "Q_E", "Q_S"]), self.rng.randint(1, STEPS)
        activity, place = self.some(1)[0], self.rng.choice(["crew", "cement", "Project Start"])
        k = min(k, len(self.x.k))
        if not self.explicit:
            return self.at("U_minus", activity, k)
        return self.x.Q_S[place, k] if symbol == "Q_S" else self.at(symbol, activity, k)

    def weight(self):
        return self.rng.choice([1, 1, 2, 3, -1, -2, 0.5, 0.1, -1 / 3, self.rng.random()])

    def any_row(self):
        body, bound = sum(self.weight() * self.term() for _ in range(self.rng.randint(1, 4))), self.rng.randint(-1, 3)
        self.row(self.rng.choice([body <= bound, body <= bound, body >= bound - 1]))

    def window(self):
        time, step, unit = self.time(self.some(1)[0]), self.rng.randint(0, 8), abs(self.weight())
        self.row(self.rng.choice([unit * time <= unit * step, unit * time >= unit * step, time == step]))

    def gap(self):
        (a, b), gap = map(self.time, self.some(2)), self.rng.randint(-2, 4)
        self.row(
            self.rng.choice([b - a >= gap, 2 * b - 2 * a <= 2 * gap + 1, b == a + gap, 2 * b >= a + gap, a + b <= 9])
        )

    def finish(self):
        if self.net.finish in self.x.transitions:
            time = sum((k - 1) * self.x.U_minus[self.net.finish, k] for k in self.x.k)
            step = self.rng.randint(3, 9)
            self.row(self.rng.choice([time <= step, time >= step, time >= self.time("A") + 4]))

    def barred(self):
        first, activities = self.rng.randint(1, 4), self.some(self.rng.randint(1, 2))
        steps = [k for k in range(first, first + self.rng.randint(1, 3)) if k in self.x.k]
        self.row(sum(self.at("U_minus", activity, k) for activity in activities for k in steps) <= 0)

    def apart(self):
        weights, most = (
            {name: self.rng.randint(1, 2) for name in self.some(self.rng.randint(2, 3))},
            self.rng.randint(1, 3),
        )
        symbol, last = self.rng.choice(["Q_E", "Q_E", "U_minus"]), self.rng.choice([STEPS, 10**6])
        rows = self.add(pyo.ConstraintList())
        for k in (k for k in self.x.k if k <= last):
            rows.add(sum(n * self.at(symbol if self.explicit else "U_minus", a, k) for a, n in weights.items()) <= most)

    def bounds(self):
        if self.explicit:
            name, k = self.rng.choice(self.ways(self.some(1)[0])), min(self.rng.randint(1, STEPS), len(self.x.k))
            self.x.component(self.rng.choice(["U_minus", "U_plus", "Q_E"]))[name, k].fix(self.rng.randint(0, 1))

    def reserve(self):
        place, steps = self.rng.choice(["crew", "crew", "cement"]), self.rng.choice([[3], [2, 3, 4], range(1, 10**3)])
        for k in (k for k in steps if self.explicit and k in self.x.k):
            self.x.Q_S[place, k].setlb(0.5)

    def modes(self):
        counts = [
            self.rng.randint(1, 3) * sum(self.x.U_minus[t, k] for k in self.x.k) for a in "ABC" for t in self.ways(a)
        ]
        self.row(sum(counts) <= self.rng.randint(4, 7))

    def variable(self):
        domain = self.rng.choice([pyo.Reals, pyo.NonNegativeReals, pyo.Integers, pyo.Binary])
        bounds = self.rng.choice([(None, None), (-2, 5.5), (0.25, None), (None, 4)])
        return self.add(pyo.Var(domain=domain, bounds=bounds))

    def own_variables(self):
        first, second, (a, b) = self.variable(), self.variable(), map(self.time, self.some(2))
        self.row(abs(self.weight()) * first + self.rng.randint(0, 2) >= a)
        self.row(self.rng.choice([b >= 3 * first - 4, second == b, b >= first + second, 2 * second >= 5 - b]))

    def either(self):
        (a, b), gap = map(self.time, self.some(2)), self.rng.randint(1, 4)
        if self.explicit:
            self.add(Disjunction(expr=[[a + gap <= b], [b + gap <= a]]))

    def availability(self):
        name = self.rng.choice(list(self.x.availability))
        self.x.availability[name] = max(0, self.x.availability[name].value + self.rng.choice([-2, -1, 1, 2, 4]))

    def turned_off(self):
        family = self.x.component(self.rng.choice(["release", "lag", "blackout", "deadline", "pool"]))
        if family is not None:
            family.deactivate()

    def objective(self):
        peak, (a, b) = (
            self.add(pyo.Var(domain=self.rng.choice([pyo.Reals, pyo.Integers]))),
            map(self.time, self.some(2)),
        )
        self.row(2 * peak >= a - b + 0.5)
        self.row(3 * peak >= b - a)
        goal = self.rng.choice([peak, self.x.Z.expr + abs(self.weight()) * peak, self.weight() * a + self.weight() * b])
        self.x.Z.deactivate()
        sense = self.rng.choice([pyo.minimize, pyo.maximize])
        self.add(pyo.Objective(expr=int(sense) * goal, sense=sense))


EDITS = "any_row any_row window gap gap finish barred apart apart bounds reserve modes own_variables either"
EDITS = (*EDITS.split(), "own_variables", "availability", "availability", "turned_off")


def edit(program, net, seed):
    """Make one to three edits, and sometimes an objective. Returns their names."""
    editor = Editor(program, net, seed)
    names = editor.rng.sample(EDITS, editor.rng.choice([1, 1, 2, 2, 3])) + ["objective"] * (editor.rng.random() < 0.2)
    for name in names:
        getattr(editor, name)()
    return names


def by_pyomo(program):
    """The optimum of a clone by Pyomo's own HiGHS interface, or None if it has no solution."""
    clone = program.clone()
    pyo.TransformationFactory("contrib.logical_to_disjunctive").apply_to(clone)
    pyo.TransformationFactory("gdp.bigm").apply_to(clone)
    options = {"mip_rel_gap": 0, "mip_abs_gap": 0, "mip_feasibility_tolerance": 1e-8}
    found = pyo.SolverFactory("highs").solve(clone, load_solutions=False, options=options)
    if found.solver.termination_condition != pyo.TerminationCondition.optimal:
        assert "nfeasible" in str(found.solver.termination_condition), found.solver.termination_condition
        return None
    clone.solutions.load_from(found)
    return value_in(clone)


def value_in(program):
    return pyo.value(next(program.component_data_objects(pyo.Objective, active=True)))
