import json

import pytest
from support.projects import read

import mbse2hfgt as hf

OFFLINE = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update "
    "--disable-sync"
)
HOSTILE = [
    "</script><script>window.broken = 1</script>",
    "=1+1",
    '"><img src=x onerror="window.broken = 1">',
    "<!--<script>",
    "@SUM(A1) {{ 7 * 7 }} &amp; ]]>",
    "<r>橋</r>",
]


@pytest.fixture
def paper(example):
    """The paper's own schedule."""
    return hf.check(hf.read(example), {"A": 0, "B": 2, "C": 4, "D": 0, "E": 7, "F": 7, "G": 9, "H": 13})


@pytest.fixture
def expected(corpus):
    return json.loads((corpus.parent / "paper" / "expected.json").read_text())


@pytest.fixture
def hostile():
    """Each name is also an id, and the first two also name the project, a summary and an operand."""
    tasks = [hf.Task(name, 1, {HOSTILE[1]: 1}, parent="outline") for name in HOSTILE]
    project = hf.Project(
        tasks,
        [hf.Link(HOSTILE[0], HOSTILE[2])],
        [hf.Operand(HOSTILE[1], 1)],
        name=HOSTILE[0],
        summaries=[hf.Summary("outline", HOSTILE[0])],
    )
    return hf.check(project, {name: start for start, name in enumerate(HOSTILE)})


@pytest.fixture
def dated(tmp_path):
    """From Thursday 7 January 2027. The roof waits for the crew, and the paint has a week of room."""
    project = {
        "start": "2027-01-07",
        "summaries": [{"id": "shell", "name": "Shell"}],
        "operands": [{"id": "crew", "availability": 3}],
        "activities": [
            {"id": "W", "name": "Walls", "duration": 3, "uses": {"crew": 2}, "parent": "shell"},
            {"id": "R", "name": "Roof", "duration": 4, "uses": {"crew": 2}, "parent": "shell"},
            {"id": "P", "name": "Paint", "duration": 2, "release": 1},
            {"id": "K", "name": "Keys", "duration": 0},
        ],
        "links": [{"from": "R", "to": "K", "lag": 1}, {"from": "P", "to": "K"}],
    }
    return hf.check(read(tmp_path, project), {"W": 0, "R": 3, "P": 1, "K": 8})


@pytest.fixture(scope="module")
def browser(chromium):
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE.split())
        yield browser
        browser.close()


@pytest.fixture(params=[1280, 390])
def show(browser, tmp_path, request):
    """Opens a report in Chromium. Any console message, script error or request for another file fails the test."""
    page, path, faults = (
        browser.new_page(viewport={"width": request.param, "height": 800}),
        tmp_path / "report.html",
        [],
    )
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda asked: asked.url == path.as_uri() or faults.append(asked.url))

    def opened(thing):
        if isinstance(thing, bytes):
            path.write_bytes(thing)
        else:
            hf.write(thing, path)
        page.goto(path.as_uri())
        return page

    yield opened
    page.close()
    assert faults == []


@pytest.fixture
def shared(tmp_path):
    """Two activities share the one welder, and the third needs all of it."""
    path = tmp_path / "shared.csv"
    path.write_text("id,duration,resources\nWeld,2,Welder[2/3]\nGrind,2,Welder[25%]\nTest,2,Welder\n")
    return hf.check(hf.read(path), {"Weld": 0, "Grind": 0, "Test": 2})
