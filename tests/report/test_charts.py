from dataclasses import replace
from fractions import Fraction
from xml.etree import ElementTree

import pytest

import mbse2hfgt as hf
from mbse2hfgt.base.time.scale import Span, TimeScale
from mbse2hfgt.control.outcomes import Point, Risk, Sweep
from mbse2hfgt.report.axis import Axis
from mbse2hfgt.report.time_wording import TimeWording
from mbse2hfgt.report.views import render_outcome


def marks(svg, tag, style=""):
    return [each for each in ElementTree.fromstring(svg).iterfind(f".//{{*}}{tag}") if style in each.get("class", "")]


def texts(svg):
    return [text.text for text in marks(svg, "text")]


def test_a_result_is_a_gantt_chart_to_scale_and_a_model_its_diagram(paper, tmp_path):
    hf.write(paper, tmp_path / "x.svg")
    bars = [bar for bar in marks((tmp_path / "x.svg").read_bytes(), "rect", "bar") if len(bar)]
    left, step = float(bars[0].get("x")), float(bars[0].get("width")) / 2
    drawn = [(round((float(bar.get("x")) - left) / step), round(float(bar.get("width")) / step)) for bar in bars]
    assert sorted(drawn) == sorted((run.start, run.finish - run.start) for run in paper.activities)
    hf.write(paper.model, tmp_path / "x.svg")
    assert marks((tmp_path / "x.svg").read_bytes(), "g", "node")
    with pytest.raises(hf.InputError, match="needs a schedule"):
        hf.write(paper.model, tmp_path / "x.svg", view="gantt")


def test_use_stands_against_availability(paper):
    # The activities' durations times their crews add up to 109, of 15 x 8.
    assert {"crew", "at most 8 of 8", "91% on average"} <= set(texts(paper.chart("use")))


def test_dates_have_their_outline_and_their_weekends(dated):
    svg = dated.chart()
    assert {"Shell", "7 Jan 2027", "15 Jan 2027", "Jan 2027"} <= set(texts(svg))
    assert len(marks(svg, "rect", "rest")) == 2


@pytest.mark.parametrize("view", ["gantt", "use", "activity", "net"])
def test_names_stay_text(hostile, view):
    svg = hostile.chart(view)._repr_svg_()
    assert "=1+1" in texts(svg)
    assert not marks(svg, "script") + marks(svg, "img")


def test_results_and_matrices_show_themselves_in_a_notebook(hostile, example):
    shown = ElementTree.fromstring(hostile._repr_html_())
    assert (shown.findtext("p/strong"), len(shown.findall(".//{*}svg"))) == ("Finishes in 6 steps.", 2)
    table = ElementTree.fromstring(hostile.U_minus._repr_html_())
    assert [cell.text for cell in table.iterfind("tbody/tr/th")] == hostile.U_minus.rows
    assert "The schedule leaves out" in hf.check(hf.read(example), {"A": 0})._repr_html_()


@pytest.mark.parametrize("steps", [0, 1, 7, 1_000, 10**12])
@pytest.mark.parametrize("step", [None, Span(Fraction(1, 3)), Span(Fraction(4), "h")])
def test_an_axis_of_any_length_has_a_few_ticks(steps, step):
    axis = Axis(TimeWording(TimeScale(step))).covering(0, steps)
    assert 1 <= len(axis.ruler(800 / axis.span).ticks) <= 25


@pytest.mark.parametrize("duration", [0, 50_000])
def test_the_shortest_and_a_very_long_dated_project(dated, tmp_path, duration):
    result = hf.check(hf.Project([hf.Task("A", duration)], scale=dated.model.net.scale), {"A": 0})
    hf.write(result, tmp_path / "x.html")
    assert f"{result.finish_date.year} <span" in (tmp_path / "x.html").read_text("utf-8")
    assert (tmp_path / "x.html").stat().st_size < 200_000


def test_a_sweep_shows_infeasible_and_unproven_points(paper):
    runs = [Point({"crew": 3}, "infeasible"), Point({"crew": 4}, "feasible", 34), Point({"crew": 5}, "optimal", 28)]
    sweep = Sweep(paper.model, ["crew"], runs)
    svg = render_outcome(sweep, "svg", None, [])
    assert [len(marks(svg, *what)) for what in (("path", "none"), ("circle", "unproven"), ("circle",))] == [1, 1, 2]
    assert "At best it finishes in 28 steps" in render_outcome(sweep, "html", None, []).decode()
    assert "None of these has" in render_outcome(replace(sweep, runs=runs[:1]), "html", None, []).decode()


@pytest.mark.parametrize("samples", [[15.0] * 10, [13 + n / 10 for n in range(1, 101)]])
def test_a_histogram_holds_every_sample(paper, samples):
    risk = Risk(paper.model, paper, samples, {"A": 0.25, "B": 1.0}, {"B": 0.9})
    svg = render_outcome(risk, "svg", None, [])
    assert sum(int(bar[0].text.split()[0]) for bar in marks(svg, "rect", "use")) == len(samples)
    assert {f"P80: {risk.p80:g}", "Plan: 15"} <= set(texts(svg))
    assert f"80% likely to finish within {risk.p80:g} steps" in render_outcome(risk, "html", None, []).decode()


def test_tracking_has_s_curves_even_against_a_plan_that_breaks_the_model(paper):
    tracking = hf.track(paper.model, dict.fromkeys("ABCDEFGH", 0), {"A": (0, 2)}, 4)
    assert {"Planned value", "Earned value", "Status"} <= set(texts(render_outcome(tracking, "svg", None, [])))
    assert "Done" in texts(render_outcome(tracking, "svg", "gantt", []))
    page = render_outcome(tracking, "html", None, []).decode()
    assert "Late by" in page
    assert "checked by a replay" not in page
