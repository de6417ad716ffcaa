"""The report in Chromium, in a wide window and in a narrow one."""

import pytest
from support import drawing

import mbse2hfgt as hf
from mbse2hfgt.report.views import render_outcome

MARKINGS = """selector => Object.fromEntries([...document.querySelectorAll(selector + " .place")]
    .map(place => [place.dataset.id, Number(place.querySelector(".marking").textContent)]))"""


def names(page):
    return page.locator("#view [role=treeitem] .label").all_text_contents()


@pytest.mark.parametrize("case", ["renewable", "non_renewable"])
def test_the_slider_shows_the_papers_markings(show, example, expected, case):
    paper = expected[case]
    stock = {"non_renewable": ["crew"]} if case == "non_renewable" else {}
    model = hf.read(example, availability={"crew": paper["availability"]}, **stock)
    page = show(hf.check(model, {name: k - 1 for name, k in zip("ABCDEFGH", paper["start_k"], strict=False)}))
    ours = {"start": "Project Start", "operand": "crew"}
    places = [ours.get(name, f"Activity {name} Complete") for name in expected["places"]]
    page.focus("#time")
    for k in range(1, paper["makespan"] + 3):
        assert page.inner_text("#now").endswith(f"k = {k}")
        wanted = {place: row[k - 1] for place, row in zip(places, paper["Q_S"], strict=True)}
        assert page.evaluate(MARKINGS, "#net") == wanted, k
        page.keyboard.press("ArrowRight")
    assert "the finish" in page.inner_text("#now")


def test_it_leads_with_the_answer_and_works_by_keyboard(show, dated):
    page = show(dated)
    assert page.inner_text("h1").startswith("Finishes on Mon 18 Jan 2027")
    assert page.locator("ol.chain button").all_text_contents() == ["Walls", "Roof crew", "Keys FS +1 d"]
    page.focus("#gantt")
    for key in ("Home", "ArrowLeft"):
        page.keyboard.press(key)
    assert names(page) == ["Shell", "Paint", "Keys"]
    page.keyboard.press("ArrowDown")
    assert "It may not start before Fri 8 Jan 2027." in page.inner_text("#details")
    assert "It can slip by 5 d and start on Fri 15 Jan 2027." in page.inner_text("#details")
    page.keyboard.press("End")
    assert "It must start at least 1 d after “Roof” finishes." in page.inner_text("#details")
    for key in ("Tab", "Enter"):  # to the roof, which is folded away
        page.keyboard.press(key)
    assert page.inner_text("[aria-selected=true] .label") == "Roof"
    assert "It waits for crew: it needs 2, and only 1 is free until “Walls” finishes." in page.inner_text("#details")


def test_search_filter_and_zoom(show, dated):
    page = show(dated)
    page.fill("#search", "ROO")
    assert names(page) == ["Shell", "Roof"]
    page.fill("#search", "")
    page.select_option("#filter", "chain")
    assert names(page) == ["Shell", "Walls", "Roof", "Keys"]
    bar = page.locator("#view rect.chosen")
    before = float(bar.get_attribute("width"))
    page.click("#zoom-in")
    assert float(bar.get_attribute("width")) == pytest.approx(2 * before)


def test_a_large_project_draws_what_is_in_sight_and_prints_it_all(show):
    size = 450
    tasks = [hf.Task(f"T{n}", 4, {"crew": 2}) for n in range(size)]
    project = hf.Project(tasks, [hf.Link(f"T{n}", f"T{n + 1}") for n in range(size - 1)], [hf.Operand("crew", 5)])
    page = show(hf.check(project, {f"T{n}": 4 * n for n in range(size)}))
    assert len(names(page)) < 30
    page.focus("#gantt")
    for key in ("End", "ArrowUp"):
        page.keyboard.press(key)
    assert names(page)[-1] == "T449"
    around = {"crew": 3, "Activity T447 Complete": 0, "Activity T448 Complete": 0}
    assert page.evaluate(MARKINGS, "#local-net") == around
    assert page.locator("#neighbours [role=button] title").all_text_contents() == ["T447", "T449"]
    page.locator("#neighbours [role=button]").first.press("Enter")
    assert page.inner_text("#details .what") == "T447"
    page.click("#overview", position={"x": 4, "y": 4})
    assert page.inner_text("#details .what") == "T0"
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    assert page.locator("#pages [role=treeitem] .label").all_inner_texts() == [task.id for task in tasks]


def test_names_stay_text(show, hostile):
    page = show(hostile)
    given = [run.name for run in hostile.activities]
    assert names(page) == [given[0], *given]
    page.focus("#gantt")
    page.keyboard.press("Home")
    for name in given:
        page.keyboard.press("ArrowDown")
        assert page.text_content("#details .what") == name
    assert page.title().startswith(given[0])
    assert (page.evaluate("window.broken"), page.locator("script").count(), page.locator("img").count()) == (None, 2, 0)


def test_an_infeasible_result_leads_with_the_conflict(show, example):
    result = hf.solve(hf.read(example, availability={"crew": 3}))
    page = show(result)
    assert page.inner_text("h1") == "There is no schedule Proven infeasible"
    assert page.locator("header li").all_text_contents() == result.conflict != []


def test_a_branch_that_is_not_taken_is_named_and_faded(show, tmp_path):
    flows, path = "start A if [buy] B merge end; if [make] C merge", tmp_path / "x.xmi"
    path.write_text(drawing.model(drawing.activity(flows, notes={"A": 1, "B": 2, "C": 3})))
    page = show(hf.check(hf.read(path), {"A": 0, "B": 1}))
    assert "takes the branch “buy” at “if”, and skips “C”" in page.inner_text("header")
    assert page.locator(".node.skipped > title").all_text_contents() == ["C"]


def test_a_general_system_shows_its_flows(show, corpus):
    result = hf.solve(hf.read(next(corpus.glob("hfgt/v4/7_Transportation*.xml"))))
    page = show(result)
    assert page.inner_text("h1") == "Z = 490 Proven optimal"
    assert sorted(names(page)) == sorted(flow.id for flow in result.flows)
    page.locator("#time").press("End")
    assert page.evaluate(MARKINGS, "#net")["widget at E-Warehouse"] == 60


def test_a_new_plan_is_shown_against_the_old(show, dated):
    tracking = hf.track(dated.model, dated, {"W": (0, None, 2), "P": (1, 3)}, 4, replan=True, solver="highs")
    page = show(render_outcome(tracking, "html", None, []))
    assert "Status on Tue 12 Jan 2027" in page.inner_text("h1")
    assert "Replanned, it finishes on Thu 21 Jan 2027" in page.inner_text("header")
    assert page.locator("#moves tr").nth(1).locator("td").all_inner_texts()[1:] == [
        "Roof",
        "Tue 12 Jan 2027",
        "Fri 15 Jan 2027",
        "+3 d",
    ]
    assert [page.locator(f"#view {marks}").count() for marks in (".planned", ".done", "path.status")] == [4, 2, 1]
