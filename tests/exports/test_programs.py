"""LP and MPS files, solved by other programs."""

import ast
import math
import pickle
import re
import shutil
import subprocess
from itertools import pairwise

import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity, complements

import mbse2hfgt as hf

INFEASIBLE = math.inf


def run(*command):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    return subprocess.run(command, capture_output=True, text=True, errors="replace", check=True).stdout


def cbc(path):
    log = run("cbc", path, "solve", "solution", path.with_suffix(".out"))
    assert not re.search("###|[1-9]\\d* errors", log), log
    status, _, value = path.with_suffix(".out").read_text().splitlines()[0].partition(" - objective value ")
    return {"Optimal": float(value), "Infeasible": INFEASIBLE}[status]


def glpk(path):
    log = run("glpsol", "--lp" if path.suffix == ".lp" else "--freemps", path, "-w", path.with_suffix(".out"))
    if re.search("NO (PRIMAL |INTEGER )?FEASIBLE", log):
        return INFEASIBLE
    assert "OPTIMAL" in log, log
    return float(re.search(r"^s .* (\S+)$", path.with_suffix(".out").read_text(), re.M)[1])


def scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setParams({"limits/time": 20, "limits/absgap": 1e-5})
    model.optimize()
    assert model.getStatus() in ("optimal", "gaplimit", "infeasible")
    return INFEASIBLE if model.getStatus() == "infeasible" else model.getObjVal()


def highs(path):
    model = highspy.Highs()
    model.silent()
    assert model.readModel(str(path)) == highspy.HighsStatus.kOk
    model.run()
    status = model.modelStatusToString(model.getModelStatus())
    return {"Optimal": model.getObjectiveValue(), "Infeasible": INFEASIBLE}[status]


@pytest.fixture(params=["lp", "mps"])
def path(request, tmp_path):
    return tmp_path / f"program.{request.param}"


@pytest.fixture(params=[cbc, glpk, scip, highs])
def reader(request):
    return request.param


def chain(*ids):
    """Tasks of one step in a row, so that Z is one more than their number."""
    links = [hf.Link(first, second) for first, second in pairwise(ids)]
    return hf.build_hfnmcf(hf.Project([hf.Task(id, 1) for id in ids], links), len(ids) + 3)


def written(program, path):
    hf.write(program, path)
    return path


def key_of(path):
    text = "".join(line[1:] for line in path.read_text(encoding="utf-8").splitlines(True) if line[0] in "\\*")
    entries = re.findall(r"^ (\S+) = (.*(?:\n   .*)*)", text, re.M)
    return {label: ast.literal_eval(f"({quoted})") for label, quoted in entries}


def test_a_maximum_is_negated_in_mps_only(path, reader):
    x = chain("A", "B")
    x.Z.deactivate()
    x.late = pyo.Objective(expr=10 + sum((k - 1) * x.U_minus["A", k] for k in x.k), sense=pyo.maximize)
    warnings = hf.write(x, path)
    negated = path.suffix == ".mps"
    assert reader(path) == pytest.approx(-12 if negated else 12)
    assert ["negated" in warning for warning in warnings] == [True] * negated


def test_names_that_look_like_keywords_or_numbers_are_names(path, reader):
    words = "st bounds bound e1 E12 e inf infinity inflow nan free end min maximize subject general gen bin binary int"
    words += " integers semi sos S1 RHS MARKER rows ranges endata objsense 1x 2 _st s.t. ONE_VAR_CONSTANT 量 x"
    names = sorted({spelled for word in words.split() for spelled in (word, word.upper(), word.title())})
    x = chain("A")
    for number, name in enumerate(names):
        variable = pyo.Var(domain=pyo.Integers if number % 2 else pyo.Reals, bounds=(number, None))
        x.add_component(name, variable)
        x.Z.expr += variable
    assert reader(written(x, path)) == pytest.approx(2 + sum(range(len(names))))
    assert key_of(path)["_inflow"] == "inflow"


AWKWARD = ["掘削", "打設", "a b", "a-b", "a_b", "Süd", "x\nend\r\n*\\ \u2028ENDATA", "長" * 700, "l" * 60, "l" * 61]


def test_any_id_has_a_label_and_a_key(path, reader):
    assert reader(written(chain(*AWKWARD), path)) == pytest.approx(len(AWKWARD) + 1)
    assert set(AWKWARD) - set(key_of(path).values()) == {"a_b"}


def test_an_id_has_one_label_in_every_family_and_in_any_order(path):
    key = key_of(written(chain(*AWKWARD), path))
    for label in (label for label, original in key.items() if original in AWKWARD):
        assert all(f"{family}({label},2)" in path.read_text("utf-8") for family in ("U_minus", "U_plus", "Q_E"))
    assert key_of(written(chain(*reversed(AWKWARD)), path)) == key
    assert (key["Finish_Project"], key["_cfcd6a"]) == ("Finish Project", "掘削")


def test_blocks_are_told_apart(path, reader):
    resources, capabilities = [hf.Resource("Ann")], [hf.Capability("dig", "Ann", performs=["A", "B"])]
    x = hf.build_hfnmcf(hf.Project([hf.Task("A", 2), hf.Task("B", 3)], resources=resources, capabilities=capabilities))
    x.site = pyo.Block(["north" * 8, "south"])
    for block in x.site.values():
        block.U_minus = pyo.Var(["n" * 40], ["m" * 40, "m"], bounds=(1, 2))
        x.Z.expr += sum(block.U_minus.values())
    assert reader(written(x, path)) == pytest.approx(6 + 4)
    assert {"U_minus(A,1)", "enterprise.U_minus(A,1)", f"site(south).U_minus({'n' * 40},m)"} <= {
        *path.read_text().split()
    }


def test_bounds_constants_and_params_mean_the_same(path, reader):
    x = chain("A")
    x.p = pyo.Param(initialize=1, mutable=True)
    x.many, x.whole = pyo.Var(domain=pyo.NonNegativeIntegers), pyo.Var(domain=pyo.Integers)
    x.real, x.below = pyo.Var(), pyo.Var(bounds=(None, -2))
    x.low, x.part = pyo.Var(domain=pyo.Integers, bounds=(None, -3)), pyo.Var(domain=pyo.Integers, bounds=(0.5, 2.5))
    x.on, x.off = pyo.Var(domain=pyo.Binary, bounds=(1, 1)), pyo.Var(domain=pyo.Binary, bounds=(0, 0))
    x.held, x.capped, x.ranged = pyo.Var(), pyo.Var(bounds=(0, x.p)), pyo.Var()
    x.limits = pyo.ConstraintList()
    for row in (x.held * x.many <= 10 * x.p, x.whole >= -4.5, x.real >= -1 / 3, (1, x.ranged + 1, x.p), x.held <= 3):
        x.limits.add(row)
    x.held.fix(3)
    x.U_minus["A", 2].fix(1)
    x.p = 7
    x.Z.expr += 100 + x.held + x.whole + x.real + x.on - x.off - x.many - x.below - x.low - x.part - x.capped - x.ranged
    expected = 3 + 100 + 3 - 4 - 1 / 3 + 1 - 0 - 23 + 2 + 3 - 2 - 7 - 6
    assert reader(written(x, path)) == pytest.approx(expected)


@pytest.mark.parametrize("fault", ["bounds", "constant"])
def test_what_is_infeasible_stays_so(path, reader, fault):
    x = chain("A")
    x.v = pyo.Var(bounds=(0, -1))
    x.limit = pyo.Constraint(expr=x.v <= 5)
    if fault == "constant":
        x.v.bounds = None, None
        x.v.fix(6)
    assert reader(written(x, path)) == INFEASIBLE


def test_a_program_without_an_objective_asks_for_any_solution(path, reader):
    x = chain("A")
    x.Z.deactivate()
    assert reader(written(x, path)) == 0


def with_logic():
    x = chain("A")
    start = sum((k - 1) * x.U_minus["A", k] for k in x.k)
    x.either = Disjunction(expr=[[start == 1], [start == 2]])
    x.rule = pyo.LogicalConstraint(expr=~x.either.disjuncts[0].indicator_var)
    x.size = pyo.Var(domain=pyo.Set(initialize=[0, 5, 9]), bounds=(1, 9))
    x.Z.expr += x.size
    return x


def test_logic_and_domains_with_gaps_become_rows(path, reader):
    assert reader(written(with_logic(), path)) == pytest.approx(4 + 5)


def test_writing_leaves_the_program_as_it_was(path):
    x = chain("A", "B")
    before, attributes = pickle.dumps(x), set(vars(x))
    content = written(x, path).read_bytes()
    assert (len(pickle.dumps(x)), set(vars(x))) == (len(before), attributes)
    assert written(pickle.loads(pickle.dumps(x)), path).read_bytes() == content
    logic = with_logic()
    hf.write(logic, path)
    assert (logic.either.active, logic.rule.active) == (True, True)


def quadratic(sense=1, *, constrained=True):
    x = chain("A")
    x.a, x.b, x.c = (pyo.Var(bounds=(least, 9)) for least in (-9, -9, 0))
    x.Z.expr += x.a**2 + x.b**2 + 0.5 * x.a * x.b + 0.5 * x.b * x.a - 3 * x.a  # -3, at a = 2 and b = -1
    if constrained:
        x.d = pyo.Var(bounds=(1, 9))
        x.disc = pyo.Constraint(expr=x.c**2 + x.c * x.d + x.d**2 <= 7)
        x.Z.expr -= x.c  # 2, at d = 1
    x.Z.expr, x.Z.sense = sense * x.Z.expr, pyo.minimize if sense == 1 else pyo.maximize
    return x


@pytest.mark.parametrize("sense", [1, -1])
def test_quadratic_terms(path, sense):
    assert "quadratic terms in 'Z', 'c_u_disc_'" in hf.write(quadratic(sense), path)[0]
    assert scip(path) == pytest.approx((2 - 3 - 2) * (sense if path.suffix == ".lp" else 1), abs=1e-4)


def with_sets():
    x = chain("A")
    x.v, x.w = pyo.Var(range(4), bounds=(0, 1)), pyo.Var(range(3), bounds=(0, 1))
    x.one, x.two = pyo.SOSConstraint(var=x.w, sos=1), pyo.SOSConstraint(var=x.v, sos=2)
    x.Z.expr -= 5 * x.v[0] + x.v[1] + 4 * x.v[2] + 3 * x.v[3] + 10 * x.w[0] + 20 * x.w[1]
    return x


@pytest.mark.parametrize("reader", [cbc, scip])
def test_special_ordered_sets(path, reader):
    assert "'one', 'two'" in hf.write(with_sets(), path)[0]
    assert reader(path) == pytest.approx(2 - 7 - 20)


def unset(x):
    x.v.fix(None)
    return pyo.Constraint(expr=x.v + x.U_minus["A", 1] <= 1)


@pytest.mark.parametrize(
    "component",
    [
        lambda x: pyo.Constraint(expr=x.v**3 <= 1),
        lambda x: pyo.Constraint(expr=pyo.exp(x.v) <= 1),
        lambda x: pyo.Constraint(expr=x.p * x.v <= 1),
        lambda x: pyo.Constraint(expr=math.nan * x.v <= 1),
        lambda x: pyo.SOSConstraint(var=x.U_minus, sos=3),
        lambda x: Complementarity(expr=complements(x.v >= 0, x.v <= 1)),
        lambda x: Disjunction(expr=[[x.v <= 1], [x.v >= 2]]),
        unset,
    ],
)
def test_what_a_file_cannot_hold_is_named(path, component, capfd):
    x = chain("A")
    x.v, x.p = pyo.Var(), pyo.Param(mutable=True)
    x.mine = component(x)
    with pytest.raises(hf.InputError, match="'mine'"):
        hf.write(x, path)
    assert (path.exists(), capfd.readouterr().out) == (False, "")
