"""What is said of a changed program: its description, its conflicts, and the slack of its schedule."""

import csv
import json

import pyomo.environ as pyo
import pytest
from lxml import html
from oracle import free_edits
from support.programs import apart, start
from support.projects import read, seeds

import mbse2hfgt as hf
from mbse2hfgt.hfgt.replay import Firing
from mbse2hfgt.report.reasons import Reasons
from mbse2hfgt.solvers.workbench.layouts import layout_of


@pytest.fixture
def x(example):
    return hf.build_hfnmcf(hf.read(example))


def families(x):
    return {family["name"]: family for family in hf.describe(x).to_dict()["families"]}


def test_every_family_is_described_with_the_papers_equation(x):
    x.mine = pyo.Constraint(expr=start(x, "A") >= 1, doc="The surveyor comes late.")
    text, found = hf.describe(x), families(x)
    assert all(family.name in text for family in x.component_objects(pyo.Constraint))
    assert [found[name]["equation"] for name in ("place_state", "duration", "initial_marking")] == ["8e", "8g", "8l"]
    assert (found["mine"]["change"], found["mine"]["meaning"], found["duration"]["size"]) == (
        "added",
        "The surveyor comes late.",
        9 * len(x.k),
    )
    assert (repr(text), max(map(len, text.splitlines())) <= 100) == (text, True)
    assert hf.describe(x, x.duration["A", 5]) == "duration[Survey, 5]: U_plus[Survey, 5] − U_minus[Survey, 3] = 0"
    assert hf.describe(x, "initial_marking[crew]") == "initial_marking[crew]: Q_S[crew, 1] = availability[crew] = 8"
    with pytest.raises(hf.InputError, match="Did you mean 'duration'"):
        hf.describe(x, "durations")


def test_each_kind_of_change_is_told(x):
    x.availability["crew"] = 6
    x.apart = apart(x, "B", "C")
    x.initial_work["A"].set_value(x.Q_E["A", 1] <= 0)
    x.duration["A", 1].deactivate()
    x.del_component(x.equal_shares)
    for k in (1, 2, 3):
        x.U_minus["D", k].fix(0)
    x.Q_S["crew", 4].setub(5)
    x.U_plus["A", 3].domain = pyo.UnitInterval
    x.Z.sense = pyo.maximize
    assert hf.describe(x).to_dict()["changes"] == [
        "The availability of 'crew' is 6, and was 8.",
        "The constraint 'apart' was added, with 37 rows.",
        "1 of the 333 rows of 'duration' was turned off.",
        "1 of the 9 rows of 'initial_work' was changed.",
        "The family 'equal_shares' was turned off.",
        "U_minus[D,1..3] is fixed at 0.",
        "Q_S[crew,4] is at most 5.",
        "1 of the entries of U_plus need not be whole.",
        "The objective is the user's own: 'Z' is maximised.",
    ]
    marked = {name: family["change"] for name, family in families(x).items() if family["change"]}
    assert marked == {"apart": "added", "duration": "changed", "initial_work": "changed", "equal_shares": "turned off"}


def test_after_a_solve_it_has_the_tight_rows_and_those_that_hold_the_finish(x):
    x.wait, x.loose = pyo.Constraint(expr=start(x, "A") >= 9), pyo.Constraint(expr=start(x, "B") <= 30)
    assert families(x)["wait"]["tight"] == []
    hf.solve(x)
    assert [families(x)[name]["tight"] for name in ("wait", "loose")] == [["wait"], []]
    assert [(link["activity"], link["row"]) for link in hf.describe(x).to_dict()["chain"]] == [
        ("Survey", "wait"),
        ("Excavate", "Q_S[Activity A Complete, 12] ≥ 0"),
        ("Lay drains", "Q_S[Activity C Complete, 15] ≥ 0"),
    ]
    assert (x.Q_S["Activity A Complete", 12].value, x.U_minus["C", 12].value) == (0, 1)


def test_the_chain_goes_on_through_a_constraint_to_the_work_that_is_in_the_way():
    x = hf.build_hfnmcf(hf.Project([hf.Task("A", 2), hf.Task("B", 3, release=1)]))
    x.apart = apart(x, "A", "B")
    hf.solve(x)
    assert [(link["activity"], link["row"]) for link in hf.describe(x).to_dict()["chain"]] == [
        ("A", ""),
        ("B", "apart"),
    ]


def test_the_users_text_stays_text_in_a_notebook():
    x = hf.build_hfnmcf(hf.Project([hf.Task("A", 1, name="<script>a</script>")]))
    x.add_component("<b>", pyo.Constraint(expr=start(x, "A") >= 0, doc="<img src=x>\x1b[31m"))
    result = hf.solve(x)
    for shown in (x._repr_html_(), hf.describe(x, x.component("<b>"))._repr_html_(), result._repr_html_()):
        page = html.fromstring(shown)
        assert (page.xpath("//script | //img | //b"), "<b>" in page.text_content()) == ([], True)
    assert [cell.text for cell in html.fromstring(x._repr_html_()).xpath("//td[1]/code")][:2] == ["U_minus", "U_plus"]
    assert "\x1b" not in hf.describe(x)


def test_inspect_prints_the_description(cli, example):
    assert cli("inspect", example, "--program").out.strip() == hf.describe(hf.build_hfnmcf(hf.read(example)))
    told = json.loads(cli("inspect", example, "--program", "--formulation", "classic", "--horizon", 18, "--json").out)
    assert ([family["equation"] for family in told["families"]], told["horizon"]) == (["1b", "1c", "1d"], 18)


def test_a_conflict_has_the_users_constraints_that_take_part_beside_the_models(x):
    x.harmless = pyo.Constraint(expr=start(x, "F") >= 6)
    x.soon = pyo.Constraint(expr=start(x, "E") <= 6)
    x.U_minus["A", 1].fix(0)
    x.U_minus["A", 2].fix(0)
    result = hf.solve(x)
    assert (result.status, result.conflict) == (
        "infeasible",
        [
            "The program's constraint 'soon' must hold.",
            "U_minus[A,1..2] is fixed at 0.",
            "E must start no earlier than when C (3) finishes.",
            "C must start no earlier than when A (2) finishes.",
        ],
    )


def test_two_constraints_that_contradict_each_other_are_infeasible_on_any_horizon(x):
    x.late, x.early = pyo.Constraint(expr=start(x, "B") >= 5), pyo.Constraint(expr=start(x, "B") <= 2)
    result = hf.solve(x)
    assert (result.status, ["late" in result.conflict[0], "early" in result.conflict[1]]) == ("infeasible", [True] * 2)
    x.early.deactivate()
    x.late.set_value(start(x, "B") >= 500)
    result = hf.solve(x)
    assert (result.status, result.conflict) == (
        "unknown",
        ["Within the horizon K = 37, these cannot all hold:", "The program's constraint 'late' must hold."],
    )


def test_a_conflict_names_the_rows_of_a_family_that_take_part(x):
    x.apart = apart(x, "A", "B")
    x.U_minus["A", 4].fix(1)
    x.U_minus["B", 5].fix(1)
    assert hf.solve(x).conflict[0] == "The program's constraint 'apart' must hold, in 'apart[6]'."


def test_a_model_that_has_no_schedule_is_not_blamed_on_the_edits(x):
    x.harmless = pyo.Constraint(expr=start(x, "F") >= 6)
    x.availability["crew"] = 3
    result = hf.solve(x)
    assert (result.status, "crew" in result.conflict[0], "harmless" in str(result.conflict)) == (
        "infeasible",
        True,
        False,
    )


def test_a_conflict_in_a_net_with_repeated_work_has_the_users_constraints_too():
    places = [hf.Place("raw", 4, final=0), hf.Place("oven", 2, operand=True)]
    arcs = [hf.Arc("raw", "bake"), hf.Arc("oven", "bake"), hf.Arc("oven", "bake", output=True)]
    x = hf.build_hfnmcf(hf.Net(places, [hf.Transition("bake", 3)], arcs))
    x.harmless, x.rush = pyo.Constraint(expr=x.U_minus["bake", 2] <= 1), pyo.Constraint(expr=x.U_minus["bake", 1] >= 3)
    result = hf.solve(x)
    assert (result.status, result.conflict[1:]) == (
        "infeasible",
        ["The program's constraint 'rush'.", "The initial marking condition on 'oven'."],
    )


def test_the_slack_the_json_and_the_report_name_the_edit(x, tmp_path):
    x.paving, x.survey = pyo.Constraint(expr=x.U_minus["F", 8] == 1), pyo.Constraint(expr=x.U_minus["A", 3] == 1)
    result = hf.solve(x)
    for name, view in {"slack.csv": "slack", "result.json": None, "report.html": None, "model.xmi": None}.items():
        hf.write(result, tmp_path / name, view=view)
    rows = {row["id"]: row for row in csv.DictReader((tmp_path / "slack.csv").open(encoding="utf-8-sig"))}
    assert (rows["F"]["total_slip"], rows["F"]["changed_program"], "“survey”" in rows["A"]["why"]) == (
        "0",
        "paving",
        True,
    )
    assert json.loads((tmp_path / "result.json").read_text())["changes"] == result.changes != []
    assert "The constraint 'paving' was added." in html.parse(tmp_path / "report.html").getroot().text_content()
    assert "changed program" in hf.risk(result.model, plan=result, samples=2).warnings[0]


@pytest.mark.parametrize("seed", seeds(0, 40))
def test_every_slip_keeps_the_programs_own_rows(tmp_path, seed):
    project, objective, _, _ = free_edits.free_project(seed)
    model = read(tmp_path, project)
    x = hf.build_hfnmcf(model, 14, objective=objective)
    editor = free_edits.Editor(x, model.net, seed)
    for name in editor.rng.sample(["any_row", "window", "gap", "apart", "reserve"], 1 + seed % 2):
        getattr(editor, name)()
    result = hf.solve(x)
    if result.makespan is None:
        assert result.conflict or result.warnings
        return
    reasons = Reasons(result)
    table = reasons.table
    for favoured in (None, *range(len(table))):
        starts = [late.start for late in reasons.slack.latest(favoured)]
        layout_of(x, model).load([Firing(t.id, at) for t, at in zip(table.transitions, starts, strict=True)])
        assert hf.check(model, x).violations == []
