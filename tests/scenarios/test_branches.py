"""Decisions and loops. The values are worked out by hand."""

import pytest
from support.drawing import activity, constraint, probabilities

import mbse2hfgt as hf

TRIAL = "start Weigh if; if [heavy] Trim end; if [light] Pack end"  # the branches are flows 2 and 4
TIMES = {"Weigh": 3, "Trim": 20, "Pack": 2}
REWORK = "start merge Weld if; if [bad] Grind merge; if [good] Paint end"  # the branches are flows 3 and 5


@pytest.fixture
def trial(saved):
    return saved(TRIAL, notes=TIMES, applications=probabilities(e2=0.8, e4=0.2))


@pytest.fixture
def rework(saved):
    return saved(REWORK, notes={"Weld": 4, "Grind": 2, "Paint": 1}, applications=probabilities(e3=0.25, e5=0.75))


@pytest.mark.parametrize(
    ("branches", "makespan", "skipped"),
    [("shortest", 5, ["Trim"]), ("longest", 23, ["Pack"]), ("likely", 23, ["Pack"])],
)
def test_each_case_of_a_decision(trial, solved, branches, makespan, skipped):
    result = solved(trial, branches=branches)
    assert (result.status, result.makespan, result.skipped, result.scenario) == ("optimal", makespan, skipped, branches)


def test_all_scenarios_have_their_probabilities(trial, solved):
    result = solved(trial, branches="all")
    assert [(s.makespan, s.probability) for s in result.scenarios] == [(23, 0.8), (5, 0.2)]
    assert result.expected_makespan == pytest.approx(19.4)
    assert result.chances == pytest.approx({"Weigh": 1, "Trim": 0.8, "Pack": 0.2})


@pytest.mark.parametrize("stated", [{"e2": "80%", "e4": "20 %"}, {"e2": "0,8"}, {"e2": "4/5"}, {"e2": 80, "e4": 20}])
def test_probabilities_as_people_write_them(saved, solved, stated):
    path = saved(TRIAL, notes=TIMES, applications=probabilities(**stated))
    assert solved(path, branches="all").expected_makespan == pytest.approx(19.4)


def test_branches_without_a_probability_are_equally_likely_with_a_warning(saved, solved):
    result = solved(saved(TRIAL, notes=TIMES), branches="all")
    assert result.expected_makespan == 14
    assert any("share what is left equally" in warning for warning in result.warnings)


def test_the_longest_scenario_is_the_one_that_operands_delay(saved, solved):
    flows = "start if; if [alone] Long end; if [together] fork; fork A join; fork B join; join end; "
    flows += "buffer A buffer; buffer B buffer"
    path = saved(flows, notes={"Long": 7, "A": 5, "B": 5, "buffer": "availability = 1"})
    assert solved(path, branches="longest").makespan == 10
    assert solved(path, branches="longest", unlimited=True).makespan == 7


def test_the_default_says_that_it_is_the_best_case(trial, cli):
    run = cli("solve", trial)
    printed = run.out + run.err
    assert all(words in printed for words in ("best case", "Skipped: Trim", "--branches"))


def test_the_json_lists_scenarios_and_decisions(trial, cli):
    document = cli("solve", trial, "--branches", "all", "--json").json
    assert [each["branches"][0]["branch"] for each in document["scenarios"]] == ["heavy", "light"]
    assert document["exact"]
    assert len(cli("inspect", trial, "--json").json["decisions"]) == 1


def test_an_unnamed_decision_is_named_by_its_neighbour(saved, solved):
    result = solved(saved(TRIAL, notes=TIMES, attributes={"if": {"name": ""}}))
    assert result.branches == [("the decision after Weigh", "light")]


@pytest.mark.parametrize(("value", "makespan"), [("true", 20), ("false", 2)])
def test_boolean_guards_name_their_branches(saved, solved, value, makespan):
    path = saved("start if; if [T] Trim end; if [F] Pack end", notes={"Trim": 20, "Pack": 2})
    text = path.read_text().replace('LiteralString" value="T"', 'LiteralBoolean" value="true"')
    path.write_text(text.replace('LiteralString" value="F"', 'LiteralBoolean"'))  # Eclipse leaves out false
    assert solved(path, choose=[value]).makespan == makespan


@pytest.mark.parametrize(("branches", "makespan"), [("shortest", 5), ("likely", 5), ("longest", 11)])
def test_each_case_of_a_loop(rework, solved, branches, makespan):
    assert solved(rework, branches=branches).makespan == makespan


def test_the_rounds_of_a_loop_are_geometric(rework, solved):
    result = solved(rework, branches="all")
    assert result.expected_makespan == pytest.approx(5 + 6 * 0.25 / 0.75, abs=1e-4)
    assert result.chances["Grind"] == pytest.approx(0.25, abs=1e-4)


@pytest.mark.parametrize(("repeat", "makespan"), [({"Weld": 4}, 23), ({"Grind": 200}, 1205), ({"Weld": 300}, 1799)])
def test_repeat_sets_the_rounds(rework, solved, repeat, makespan):
    result = solved(rework, repeat=repeat)
    assert (result.status, result.makespan) == ("optimal", makespan)
    assert result.solver != "highs"


def test_branches_are_listed_in_the_order_in_which_they_are_taken(saved, solved):
    path = saved(
        "start merge Weld if; if [good] Paint end; if [bad] Grind merge", notes={"Weld": 4, "Grind": 2, "Paint": 1}
    )
    assert [branch for _, branch in solved(path, branches="longest").branches] == ["bad", "good"]


@pytest.mark.parametrize("command", ["convert", "solve"])
def test_an_exported_program_says_that_it_has_no_scenario(trial, cli, tmp_path, command):
    assert (
        "The program leaves out --branches longest"
        in cli(command, trial, "--branches", "longest", "-o", tmp_path / "p.lp").err
    )
    assert "leaves out" not in cli(command, trial, "-o", tmp_path / "p.lp").err


@pytest.mark.parametrize(("repeat", "words"), [({"Paint": 2}, "in no loop"), ({"Weld": 10**6}, "limit of 50,000")])
def test_rounds_that_cannot_be_had_are_refused(rework, solved, repeat, words):
    with pytest.raises(hf.InputError, match=words):
        solved(rework, repeat=repeat)


@pytest.mark.parametrize(
    ("flows", "named", "makespan"),
    [
        ("start Weld if; if [bad] Weld; if [good] Paint end", "'Weld' needs all its incoming flows", 2),
        ("start if; if [a] Air Land; if [b] Sea Land; Land end; if [c] X Y Z end", "can never finish", 2),
    ],
)
def test_flows_straight_into_an_action_are_named_and_can_be_merged(saved, solved, flows, named, makespan):
    as_drawn = solved(saved(flows))
    assert as_drawn.makespan != makespan
    assert any(named in warning and "merges" in warning for warning in as_drawn.warnings)
    assert solved(saved(flows), assume="merges").makespan == makespan


def test_flows_that_do_come_together_stay_joined(saved, solved):
    flows = "start fork; fork Slow Land; fork if; if [a] Air Land; if [b] Sea Land; Land end"
    assert solved(saved(flows, notes={"Slow": 9}), assume="merges").makespan == 10


def test_a_loop_without_an_exit_ends_with_its_supply(saved, solved):
    flows = "start fork; fork merge Fill Cap merge; fork A; fork B; A.out Fill.in; B.out Fill.in"
    result = solved(saved(flows))
    assert [run.id for run in result.activities].count("Fill") == 2
    assert any("lacks an input for another round" in warning for warning in result.warnings)


def test_risk_draws_the_branches(trial):
    risk = hf.risk(hf.read(trial), samples=2000, seed=1)
    assert risk.chances["Trim"] == pytest.approx(0.8, abs=0.03)
    assert risk.mean == pytest.approx(5 + 18 * risk.chances["Trim"])


def test_risk_draws_the_rounds(rework):
    assert hf.risk(hf.read(rework), samples=2000, seed=1).mean == pytest.approx(7, abs=0.3)


def test_risk_draws_evenly_from_an_interval(saved):
    model = hf.read(saved(activity("start Dry end", extra=constraint(["Dry"], "11", "29"))))
    assert hf.risk(model, samples=2000, seed=1).mean == pytest.approx(20, abs=0.5)


@pytest.mark.parametrize("options", [["--branches", "longest"], ["--repeat", "Weld=3"], ["--branches", "all"]])
def test_a_scenario_is_written_back_checked_and_stripped(rework, cli, tmp_path, options):
    solved, stripped = tmp_path / "solved.xmi", tmp_path / "stripped.xmi"
    assert cli("solve", rework, *options, "-o", solved).code == 0
    assert cli("check", solved, solved).code == 0
    assert cli("strip", solved, "-o", stripped).code == 0
    assert stripped.read_bytes() == rework.read_bytes()


@pytest.mark.parametrize(
    ("name", "words"),
    [("solved.xmi", ["heavy at if", "Skipped: Pack"]), ("report.html", ["“heavy” at “if”", "skips “Pack”"])],
)
def test_what_is_written_shows_the_path(trial, cli, tmp_path, name, words):
    assert cli("solve", trial, "--branches", "likely", "-o", tmp_path / name).code == 0
    text = (tmp_path / name).read_text(encoding="utf-8")
    assert all(each in text for each in words)


def test_the_worst_case_names_the_work_that_its_rounds_cannot_reach(saved, rework, solved):
    """Both of the fork's tokens go back, which is two rounds."""
    forked = "start merge Weld if; if [good] end; if [bad] fork; fork Grind merge2; fork Log merge2; merge2 merge"
    assert not any("leaves them out" in warning for warning in solved(rework, branches="longest").warnings)
    assert any("runs 'Grind', 'Log' within" in text for text in solved(saved(forked), branches="longest").warnings)
