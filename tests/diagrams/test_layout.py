from itertools import combinations, pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from mbse2hfgt.report.diagrams import layout, text
from mbse2hfgt.report.diagrams.graph import Box, Connector
from mbse2hfgt.report.diagrams.layout import Spacing, lay_out


@st.composite
def graphs(draw):
    sizes = st.integers(10, 90)
    boxes = draw(st.lists(st.builds(Box, sizes, sizes, st.booleans()), min_size=1, max_size=9))
    ends = st.sampled_from(boxes)
    links = draw(
        st.lists(
            st.builds(Connector, ends, ends, label_width=st.sampled_from([0, 40]), soft=st.booleans()), max_size=16
        )
    )
    for pool in [Box(80, 40, pool=True) for _ in range(draw(st.integers(0, 3)))]:
        for box in boxes:
            if box.ported and draw(st.booleans()):
                links += [Connector(pool, box), Connector(box, pool)]
        boxes = [*boxes, pool]
    return boxes, links


def meets(box, left, top, right, bottom):
    return left < box.x + box.width and box.x < right and top < box.y + box.height and box.y < bottom


@settings(max_examples=150)
@given(graphs(), st.sampled_from([0, 30]))
def test_in_any_graph_no_box_lies_on_another_or_under_a_line(graph, connector):
    boxes, links = graph
    width, height = lay_out(boxes, links, Spacing(10, 18, connector))
    for first, second in combinations(boxes, 2):
        assert not meets(first, second.x, second.y, second.x + second.width, second.y + second.height)
    assert all(0 <= box.x <= width - box.width and 0 <= box.y <= height - box.height for box in boxes)
    for link in links:
        assert all(0 <= x <= width and 0 <= y <= height for x, y in link.points)
        for (x1, y1), (x2, y2) in pairwise(link.points):
            assert not any(meets(box, min(x1, x2), min(y1, y2), max(x1, x2), max(y1, y2)) for box in boxes)


def test_a_constraint_gives_way_to_the_flows_of_its_cycle():
    first, second = Box(20, 20), Box(20, 20)
    lay_out([second, first], [Connector(second, first, soft=True), Connector(first, second)], Spacing(10, 18))
    assert first.x < second.x


def test_links_past_the_budget_go_straight(monkeypatch):
    monkeypatch.setattr(layout, "MOST_PASSES", 3)
    boxes = [Box(20, 20, ported=True) for _ in range(9)]
    long, back = Connector(boxes[0], boxes[-1]), Connector(boxes[-1], boxes[0])
    lay_out(boxes, [*(Connector(*pair) for pair in pairwise(boxes)), long, back], Spacing(10, 18))
    assert len(long.points) <= 4 and len(back.points) <= 4


def test_text_breaks_at_spaces_and_a_cut_is_marked():
    assert text.wrap("Pour the\nfootings", 60) == ["Pour the", "footings"]
    assert text.wrap("Строительство моста", 100) == ["Строительство", "моста"]
    lines = text.wrap("基" * 100, 60)
    assert len(lines) == 3 and lines[-1].endswith("…") and text.width(*lines) <= 60
