"""A planner reads the report in Chromium, in a wide window and in a narrow one."""

from itertools import pairwise
from pathlib import Path

import pytest
from support import drawing
from support.projects import read

import mbse2hfgt as hf
from mbse2hfgt.control import bottleneck

PUMP_HOUSE = Path(__file__).parents[2] / "models" / "pump_house.xml"
# Each text of the charts in sight, with its size on the screen and whether all of it lies within its chart's box.
CHART_TEXTS = """() => [...document.querySelectorAll(".chart text")].filter(t => t.checkVisibility()).map(text => {
    const own = text.getBoundingClientRect(), box = text.closest(".chart").getBoundingClientRect();
    const size = parseFloat(getComputedStyle(text).fontSize) * text.getScreenCTM().a;
    return [text.firstChild.data, size, own.left >= box.left - 1 && own.right <= box.right + 1];
})"""
WITHIN = """(inner, selector) => {
    const own = inner.getBoundingClientRect(), holder = selector && inner.closest(selector);
    const box = holder ? holder.getBoundingClientRect() : new DOMRect(0, 0, innerWidth, innerHeight);
    return own.left >= box.left - 1 && own.right <= box.right + 1
        && own.top >= box.top - 1 && own.bottom <= box.bottom + 1;
}"""


@pytest.fixture(autouse=True)
def _unhurried(monkeypatch):
    monkeypatch.setattr(bottleneck, "SECONDS", 60)


@pytest.fixture
def blocks():
    """Five blocks, one after the other, each with the same three names."""
    work = {"1": "Strip  the\xa0topsoil", "2": "Beams and façade", "3": "Beams"}
    tasks = [hf.Task(block + n, 2, name=name, parent=block) for block in "VWXYZ" for n, name in work.items()]
    links = [hf.Link(one.id, other.id) for one, other in pairwise(tasks)]
    project = hf.Project(tasks, links, summaries=[hf.Summary(block, f"Block {block}") for block in "VWXYZ"])
    return hf.check(project, {task.id: 2 * n for n, task in enumerate(tasks)})


@pytest.fixture
def branching(tmp_path):
    """The way through Buy is long enough for the net not to fit any window."""
    steps = [f"S{n}" for n in range(12)]
    flows = f"start A if [buy] Buy {' '.join(steps)} end; if [make] Make Paint end"
    notes = dict.fromkeys(["A", "Buy", "Make", "Paint", *steps], 1)
    (tmp_path / "x.xmi").write_text(drawing.model(drawing.activity(flows, notes=notes)))
    return hf.check(hf.read(tmp_path / "x.xmi"), {name: n for n, name in enumerate(["A", "Buy", *steps])})


def names(page):
    return page.locator("#view [role=treeitem]:not(.summary) .label").all_inner_texts()


def selected(page):
    return page.inner_text("#details .what")


def fold(page, name):
    page.locator("#view .summary .label", has_text=name).click()


def chart_texts(page):
    texts = page.evaluate(CHART_TEXTS)
    assert [text for text, size, within in texts if size < 10 or not within] == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    return [text for text, _, _ in texts]


@pytest.mark.parametrize("words", ["strip the topsoil", " Strip   the", "FACADE"])
def test_a_search_heeds_neither_spaces_nor_accents(show, blocks, words):
    page = show(blocks)
    page.fill("#search", words)
    assert len(names(page)) == 5


def test_a_search_and_the_whole_chain_open_the_folds(show, blocks):
    page = show(blocks)
    fold(page, "Block V")
    page.fill("#search", "V1")
    assert len(names(page)) == 1
    page.fill("#search", "")
    assert page.get_attribute("#row-0", "aria-expanded") == "false"
    page.fill("#search", "Z3")
    page.click("#whole-chain")
    assert page.inner_text("#count") == "20 of 20 rows"


def test_enter_goes_to_the_exact_name_and_then_on(show, blocks):
    page, seen = show(blocks), []
    page.fill("#search", "beams")
    for key in [*["Enter"] * 6, "Shift+Enter"]:
        page.press("#search", key)
        seen.append(selected(page)[:2])
    assert seen == ["V3", "W3", "X3", "Y3", "Z3", "V2", "Z3"]


def test_the_chain_tells_equal_names_apart_and_leads_to_the_reasons(show, blocks):
    page = show(blocks)
    links = page.locator("ol.chain [data-row]")
    assert [text[:4] for text in links.all_inner_texts()[:4]] == ["V1 ·", "V2 ·", "V3 ·", "W1 ·"]
    links.last.click()
    assert "It follows “Z2 · Beams and façade”" in page.inner_text("#details")
    assert page.locator("#details").evaluate(WITHIN, "")


def test_the_risk_page_tells_equal_names_apart_and_fits(show, blocks):
    page = show(hf.risk(blocks.model, 50, plan=blocks, spread="90%..150%", threads=1))
    texts = chart_texts(page)
    assert {"V3 · Beams", "W3 · Beams"} <= set(texts)
    assert any(text.startswith("P80") for text in texts)


def test_a_sweep_shows_its_best_crew(show, example):
    assert "Best: 11" in chart_texts(show(hf.sweep(hf.read(example), {"crew": [3, 8, 11]}, threads=1)))


def test_fractions_are_in_the_users_units(show, shared):
    page = show(shared)
    page.locator("#view .label", has_text="Weld").click()
    assert "2/3\xa0×\xa0Welder" in page.inner_text("#details")
    page.locator("#time").press("ArrowRight")
    assert page.inner_text("#state .token") == "Welder 1/12"
    assert page.text_content("#net [data-id=Welder] .marking") == "1/12"
    assert "at most 1 of 1" in chart_texts(page)
    assert "(in 1/" not in page.content()


def test_a_stock_has_its_whole_name_and_its_decimals(show):
    name = "Ready-mixed concrete for the slabs"
    concrete = hf.Operand("concrete", 2_000_000, renewable=False, name=name, parts=100)
    page = show(hf.check(hf.Project([hf.Task("Pour", 2, {"concrete": 1_234_567})], [], [concrete]), {"Pour": 0}))
    assert {name, "12,345.67 taken, 7,654.33 left"} <= set(chart_texts(page))


def test_the_fitter_sets_the_finish_of_the_pump_house(show):
    page = show(hf.solve(hf.read(PUMP_HOUSE, raise_limits=True)))
    assert page.locator(".figures div").last.inner_text().split("\n") == [
        "Sets the finish",
        "Fitter",
        "one more gains 2 d",
    ]
    assert "Work waits for Fitter from" in page.inner_text("header")
    assert page.locator("#bottleneck td").all_inner_texts()[3:5] == ["Builders", "gains nothing"]
    assert {"at most 1 of 1", "Work waits for it"} <= set(chart_texts(page))
    page.click("#bottleneck .jump")
    assert "It waits for Fitter" in page.inner_text("#details")
    assert page.locator("#details").evaluate(WITHIN, "")


def test_without_a_new_plan_the_net_and_the_operands_show_the_actuals(show, dated):
    # The roof was to be under way and the paint done, but the walls have not even finished.
    page = show(hf.track(dated.model, dated, {"W": (1, None, 2)}, 4))
    assert page.locator("h1 .badge").evaluate(WITHIN, "")
    assert page.locator("#view text.status").evaluate(WITHIN, "#gantt")
    page.locator("#time").press("End")
    assert "the status date" in page.inner_text("#now")
    assert page.locator("#state .jump").all_inner_texts() == ["Walls"]
    assert page.locator("#net .busy > title, #net .over > title").all_text_contents() == ["Walls"]
    page.locator("#time").press("Home")
    page.locator("#time").press("ArrowRight")
    assert page.inner_text("#state .token") == "crew 3"
    assert {"In use by started work", "As planned", "Status"} <= set(chart_texts(page))


def test_actuals_on_another_branch_carry_their_token_there(show, branching):
    page = show(hf.track(branching.model, branching, {"A": (0, 1), "Make": (1, 2)}, 3))
    assert page.locator("#net .place.marked > title").all_text_contents() == ["Make → Paint"]
    assert page.locator("#net .over > title").all_text_contents() == ["A", "Make"]


def test_a_changeover_after_finished_work_is_called_one(show, tmp_path):
    project = {
        "operands": [{"id": "oven", "availability": 1, "changeovers": [{"from": "red", "to": "blue", "duration": 4}]}],
        "activities": [
            {"id": "A", "duration": 2, "uses": {"oven": 1}, "family": "red"},
            {"id": "B", "duration": 2, "uses": {"oven": 1}, "family": "blue"},
            {"id": "C", "duration": 1},
        ],
        "links": [{"from": "B", "to": "C"}],
    }
    model = read(tmp_path, project)
    page = show(hf.track(model, {"A": 0, "B": 6, "C": 8}, {"A": (0, 3)}, 4, replan=True))
    assert page.locator("ol.chain button").all_text_contents() == ["B changeover of oven", "C"]
    page.locator("ol.chain button").first.click()
    why = page.locator("#details > div").nth(1).locator("p").all_inner_texts()
    assert why == [
        "It waits for the changeover of oven from “red” to “blue”, which takes 4 steps after “A” finishes. A"
    ]
    assert page.locator("#view .changeover").count() == 1
    assert "What a second oven gains is not measured" in page.inner_text("#bottleneck")


def test_the_path_taken_is_plain_to_see(show, branching):
    page = show(branching)
    assert page.locator("#activity .skipped > title").all_text_contents() == ["Make", "Paint"]
    assert page.locator("#activity [data-edge][opacity]").count() == 3
    assert page.locator("#net .transition.skipped > title").all_text_contents() == ["Make", "Paint"]
    assert page.locator("#net .constraint .line").count() == 2  # from the end of each branch to the finish
    page.fill("#search", "paint")
    page.press("#search", "Enter")
    assert names(page) == ["Paint"]
    assert "a branch that this schedule does not take" in page.inner_text("#details")


def test_the_net_follows_the_slider(show, branching):
    page = show(branching)
    for key in ("End", "ArrowLeft"):
        page.locator("#time").press(key)
    assert page.locator("#state .jump").all_inner_texts() == ["S11"]
    assert page.locator("#net [data-id=S11]").evaluate(WITHIN, ".picture")


def test_charts_scroll_by_keyboard(show, dated):
    page = show(dated)
    page.focus("#gantt")
    for key in ("End", "+", "+"):
        page.keyboard.press(key)
    before = page.evaluate("gantt.scrollLeft")
    page.keyboard.press("ArrowLeft")
    assert page.evaluate("gantt.scrollLeft") < before
    page.set_viewport_size({"width": 300, "height": 800})  # too narrow for any chart
    page.focus("#use .chart")
    page.keyboard.press("ArrowRight")
    page.wait_for_function("() => document.activeElement.scrollLeft > 0")


def test_a_search_holds_on_the_way_back(show, blocks):
    page = show(blocks)
    page.locator("#search").press_sequentially("topsoil")
    page.goto("about:blank")
    page.go_back()
    page.locator("#count", has_text="10 of 20 rows").wait_for()
    assert (page.input_value("#search"), len(names(page))) == ("topsoil", 5)


def test_a_real_plan(show, corpus):
    page = show(hf.solve(hf.read(next(corpus.glob("planner/**/p6_terminal.xer")), raise_limits=True)))
    page.fill("#search", "Excavation till")
    assert len(names(page)) == 5
    chain = page.locator("ol.chain button").all_inner_texts()
    assert len(set(chain)) == len(chain)
    assert any(text.startswith("17,688.61 taken") for text in chart_texts(page))


def test_a_real_drawing(show, corpus):
    path = next(corpus.glob("cameo/**/nist_pharmacy.mdzip"))
    result = hf.solve(hf.read(path, activity="VTS_Control", default_duration=1))
    page = show(result)
    assert page.locator("#activity .node:not(.skipped) > .action").count() == len(result.activities)
    assert page.locator("#net .transition.skipped > .body").count() == len(result.skipped)
    page.fill("#search", "getVial")
    assert names(page) == ["getVial", "getVial (2)"]
