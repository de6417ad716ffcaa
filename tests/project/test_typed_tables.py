"""Tables as people type them. The expected values are worked out by hand, or are the corpus's own."""

import csv
from fractions import Fraction

import pytest

import mbse2hfgt as hf
from mbse2hfgt.base.time.scale import Span
from mbse2hfgt.project.network import Link, Mode, Operand, Summary
from tests.project.support import read, refusal

TOP = "id,duration,predecessors\n"


def lengths(project):
    return [project.scale.show(task.duration) for task in project.activities]


def links(project):
    show = project.scale.show
    return [f"{k.source}>{k.target}" + (f" {k.type}{show(k.lag)}" if not k.plain else "") for k in project.links]


def test_the_corpus_tables_have_their_counts_and_critical_paths(corpus, cli):
    with (corpus / "planner/EXPECTED.tsv").open(encoding="utf-8") as stream:
        rows = [row for row in csv.DictReader(stream, delimiter="\t") if row["format"] in ("CSV", "XLSX")]
    assert len(rows) >= 7
    for row in rows:
        found = cli("inspect", corpus / "planner" / row["file"], "--json").json
        days = {None: 1, "1d": 1, "4h": 0.5}[found.get("step")] * found["critical_path"]
        expected = int(row["leaf_tasks"]), int(row["links"]), float(row["critical_path"])
        assert (found["activities"], found["links"], days) == expected, row["file"]


@pytest.mark.parametrize(
    ("header", "days", "week", "link"),
    [
        ("Nr.;Vorgangsname;Dauer;Vorgänger", "2 Tage?", "1 Woche", "1AA+1 t"),
        ("N°;Nom de la tâche;Durée;Prédécesseurs", "2 jours", "1s", "1DD+1 jour"),
        ("Id;Nombre de tarea;Duración;Predecesoras", "2 días", "1 sem.", "1CC+1 día"),
        ("Código;Nome da tarefa;Duração;Predecessoras", "2 dias", "1 semana", "1II+1 dia"),
        ("ID;Nome attività;Durata;Predecessori", "2 g", "1 settimana", "1II+1g"),
        ("Id;Taaknaam;Duur;Voorafgaande taken", "2 dagen", "1 wk", "1GB+1 dag"),
        ("Lp.;Nazwa zadania;Czas trwania;Poprzedniki", "2 dn", "1 tydz.", "1RR+1 dzień"),
        ("Číslo;Název úkolu;Doba trvání;Předchůdci", "2 dny", "1 týden", "1SS+1 den"),
        ("Nr;Aktivitetsnamn;Varaktighet;Föregående aktiviteter", "16 t", "1 v", "1SS+1 dag"),
        ("Ид.;Название задачи;Длительность;Предшественники", "2 дней", "1 нед", "1НН+1 д"),
        ("NumActividad;Descripción;Duración en días;Actividades precedentes", "2", "5", "1SS+1d"),
        ("ID;Task Name;Duration (working days);Predecessor Task IDs", "2", "PT40H0M0S", "1 SS + 1 day"),
    ],
)
def test_headers_units_and_link_types_in_other_languages(header, days, week, link):
    warnings = []
    project = read(f"{header}\n1;a;{days};\n2;b;{week};{link}\n", warnings)
    assert [(t.id, t.name, t.duration) for t in project.activities] == [("1", "a", 2), ("2", "b", 5)]
    assert (project.links, project.scale.minutes, warnings) == ([Link("1", "2", "SS", 1)], 480, [])


@pytest.mark.parametrize(
    "columns",
    [
        ["id=Azon", "duration=Tartam (nap)", "predecessors=Előd"],
        ["Azon=id", "tartam nap=Duration", "ELŐD = depends on"],
        ["id=1", "duration=2", "predecessors=3"],
    ],
)
@pytest.mark.parametrize("separator", ";,\t")
def test_any_header_can_be_mapped(columns, separator):
    text = "Azon;Tartam (nap);Előd\nA;2;\nB;3;A\n".replace(";", separator)
    assert "`columns" in refusal(text)
    assert (
        read(text, columns=columns)
        == read("Terv\n" + text, columns=[*columns[:2], "predecessors=Előd"])
        == read(TOP + "A,2,\nB,3,A\n")
    )


def test_a_mapping_outranks_the_headers_and_can_stand_in_for_them():
    text = "id,duration,crash,men,cost\nA,5,3,2,TBD\navailability,,,4,\n"
    project = read(text, columns=["duration=crash", "uses:crew=men", "ignore=cost"])
    assert (lengths(project), project.operands) == (["3"], [Operand("crew", 4)])
    assert links(read("A,2\nB,3\nC,1,A,B\n", columns=["id=1", "duration=2", "predecessors=3", "predecessors=4"])) == [
        "A>C",
        "B>C",
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (TOP + "A,1,\nD,1,\nF,1,\nG,1,ADF\n", ["A>G", "D>G", "F>G"]),
        (TOP + "A1,1,\nA2,1,\nA3,1,A1A2\n", ["A1>A3", "A2>A3"]),
        (TOP + "A,1,ninguna\nB,1,\nE,1,A y B\nG,1,A e B\n", ["A>E", "B>E", "A>G", "B>G"]),
        (TOP + "Z,1,\nAE,1,\nAF,1,Z AE\n", ["Z>AF", "AE>AF"]),
        (TOP + "1,4,\n2,1,1FS+50%\n3,1,1SS-25%\n", ["1>2 FS2", "1>3 SS-1"]),
        (TOP + "1,4,\n2,6,1FS+2d\n", ["1>2 FS2d"]),
        (TOP + "1,4d,\n2,6d,1SS 2d\n", ["1>2 SS2d"]),
        (TOP + "1.1,1,11SS12+2\n1.2,1,\n", ["1.1>1.2 SS2"]),
        (
            TOP + "Set up (50%),1,\nTear down,1,Set up\nEnd,1,Tear down (0%)\n",
            ["Set up (50%)>Tear down", "Tear down>End"],
        ),
        (
            "Task,Duration,Depends on,Progress\nSet up,1,,50%\nA b,1,,0\nGo on,1,Set up A b,0\n",
            ["Set up>Go on", "A b>Go on"],
        ),
        ("id,WBS,duration,predecessors\nA,1.1,1,\nB,1.2,1,1.1\n", ["A>B"]),
        ("A,1\nB,2,A\nC,1,A,B\n", ["A>B", "A>C", "B>C"]),
        ("task,duration,dep1,dep2\nA,1\nB,2\nC,1,A,B\n", ["A>C", "B>C"]),
        ("id,duration,successors\nA,1,B,C\nB,1\nC,1\n", ["A>B", "A>C"]),
        ("id,duration,successors\nA,1,B FF+2\nB,1,\n", ["A>B FF2"]),
        ("id,predecessors,duration\nA,,1\nB,,1\nC,A,B,1\n", ["A>C", "B>C"]),
        (
            "id,duration,pred,type,lag\nA,1,,,\nB,1,A,Start to Start,2\nC,1,A;B,FF;FS,1\n",
            ["A>B SS2", "A>C FF1", "B>C FS1"],
        ),
        ("Actividad,Duración,Precedente\nA,1,-\nB,1,-\nC,2,A\nC,2,B\n", ["A>C", "B>C"]),
        ("Nº,Nombre,Descripción,Duración,Predecesores\n1,a,3,\n2,b,4,1\n3,c,2,1 2\n", ["1>2", "1>3", "2>3"]),
        ("Nº,Nombre,Duración,Predecesores,Holgura\n1,a,3,\n2,b,4,1\n", ["1>2"]),
        (
            "Task Name,Duration,Predecessors\nDig,1d,\n,,\nCheck,1d,1\nCheck,1d,3FS +1d\n",
            ["Dig>Check (row 4)", "Check (row 4)>Check (row 5) FS1d"],
        ),
    ],
)
def test_links_as_people_write_them(text, expected):
    assert links(read(text)) == expected


def test_bare_durations_beside_a_lag_in_days_are_days():
    assert lengths(read(TOP + "1,4,\n2,6,1FS+2d\n")) == ["4d", "6d"]
    assert lengths(read(TOP + "1,4,\n2,6,1FS+2d\n", assume=["hours"])) == ["4h", "6h"]


FOUR = TOP + "1,1,\n2,1,\n3,1,\n4,1,{}\n"


@pytest.mark.parametrize(
    ("text", "reading", "found", "expected"),
    [
        (FOUR.format("1-3"), "dash-list", links, ["1>4", "3>4"]),
        (FOUR.format("1-3"), "dash-range", links, ["1>4", "2>4", "3>4"]),
        (FOUR.format("1-3"), "dash-lag", links, ["1>4 FS-3"]),
        (FOUR.format("13"), "glued", links, ["1>4", "3>4"]),
        (FOUR.format("1 4"), "no-self-links", links, ["1>4"]),
        (FOUR.format("1AA"), "swedish", links, ["1>4 FF0"]),
        (TOP + "A,3t,\n", "german", lengths, ["3d"]),
        ("id;duration\nA;1,500\n", "decimal-comma", lengths, ["1.5"]),
        ("id;duration\nA;1,500\n", "decimal-point", lengths, ["1500"]),
        ("id,start,finish\nA,01/02/2027,03/02/2027\n", "day-first", lengths, ["3d"]),
        ("id,start,finish\nA,01/02/2027,03/02/2027\n", "month-first", lengths, ["42d"]),
        ("id,duration,parent\nA,2,\nB,2,A\n", "outline", lengths, ["2"]),
    ],
)
def test_a_cell_with_two_readings_asks_for_the_option_that_settles_it(text, reading, found, expected):
    assert f"`assume={reading!r}`" in refusal(text)
    assert found(read(text, assume=[reading])) == expected


@pytest.mark.parametrize(
    ("text", "options", "parts"),
    [
        (TOP + "A,1,\n", {"assume": ["dayfrist"]}, ["'day-first'?"]),
        (TOP + "A,1,\n", {"assume": ["hours", "days"]}, ["exclude each other"]),
        (TOP + "A,1,\n", {"columns": ["duration=Dauer"]}, ["row 1", "'predecessors'"]),
        (TOP + "A,1,\n", {"columns": ["duraton=x"]}, ["'duration'?"]),
        (TOP + "A,1,\nB,1,\nAB,1,\nC,1,BA\n", {}, ["unknown activity 'BA'"]),
        (TOP + "A,3-5 days,\n", {}, ["row 2", "not a time"]),
        ("id,o,m,p\nA,1,2,\n", {}, ["row 2, column 'p'", "missing"]),
        ("id,start,finish\nA,2027-01-08,2027-01-04\n", {}, ["row 2", "before the start"]),
        ("id,start,finish\nA,2027-01-04,2027-02-30\n", {}, ["row 2, column 'finish'", "not a date"]),
        ("id,duration,deadline\nA,1,2027-01-08\n", {}, ["row 2", "`start`"]),
        ("id,duration,parent\nA,,B\nB,,A\nC,1,A\n", {}, ["row 2", "inside itself"]),
        ("id,duration\nA,1\ncalendar x: Mon-Sat\n", {}, ["row 3", "`start`"]),
    ],
)
def test_a_fault_is_named(text, options, parts):
    message = refusal(text, **options)
    assert all(part in message for part in parts), message


@pytest.mark.parametrize(
    ("cell", "hours"),
    [("2d", 16), ("1.5 weeks", 60), ("4h", 4), ("2d16h", 32), ("1 mon", 160), ("1:30", 1.5), ("~90 mins", 1.5)],
)
def test_durations_with_units(cell, hours):
    project = read(f"id,duration\nA,{cell}\n")
    assert project.activities[0].duration * project.scale.minutes == hours * 60


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Duration", '"(2, 3, 10)"'),
        ("Duration (o/m/p)", '"2,3,10"'),
        ("Schätzung", '"(2,3,10)"'),
        ("Time Estimates (days)", '"[2, 3, 10]"'),
        ("Time", "2/3/10"),
        ("Time", "2-3-10"),
        ("estimate", "2; 3; 10"),
        ("Optimistic Time,Most Likely Time (m),Pessimistic", "2,3,10"),
        ("Tiempo pesimista,Tiempo más probable,Tiempo optimista", "10,3,2"),
        ("a,m,b", "2,3,10"),
    ],
)
def test_a_three_point_estimate_gives_the_pert_mean(header, cells):
    text = f"Activity,{header}\nA,{cells}\n"
    task = read(text).activities[0]
    assert (task.duration, task.estimate) == (4, (2, 3, 10))
    assert lengths(read(text, assume=["most-likely"])) == ["3"]


def test_a_mean_in_sixths_is_exact():
    project = read("id,o,m,p\nA,1,2,4\nB,1,1,1\n")
    assert (project.scale.step, project.activities[0].estimate) == (Span(Fraction(1, 6)), (6, 12, 24))
    assert [task.duration for task in project.activities] == [13, 6]


@pytest.mark.parametrize(
    "text",
    [
        "id,work,resources\nA,3d,Joe[50%]\n",
        "id,duration,resources\nA,3 person-days,Joe (50%)\n",
        "id,Effort (person-days),Assigned To,% Allocation\nA,3,Joe,50%\n",
        "id,work,resources\nA,24 hrs,Joe\navailability,,Joe[50%]\n",
        "Nr;Arbeit;Ressourcennamen\nA;3 PT;Joe[0,5]\n",
    ],
)
def test_three_person_days_for_a_person_at_half_time_take_six_days(text):
    project = read(text)
    assert project.activities[0].duration * project.scale.minutes == 6 * 480
    assert (project.activities[0].uses, project.operands[0].name) == ({"Joe": 1}, "Joe (in 1/2)")


@pytest.mark.parametrize(
    ("rows", "makespan"),
    [
        ("A,5,,Joe\nB,5,A FS-2,Joe\n", 10),  # the overlap is allowed, but Joe cannot do both
        ("A,5,,Joe\nB,5,A FS-2,Mark\n", 8),
        ("A,5,,Joe[50%]\nB,5,,joe[50%]\nC,1,,Joe/Mark\n", 6),
    ],
)
def test_a_named_person_does_one_thing_at_a_time(tmp_path, rows, makespan):
    (tmp_path / "t.csv").write_text("id,duration,predecessors,resources\n" + rows)
    assert hf.solve(hf.read(tmp_path / "t.csv"), solver="cpsat").makespan == makespan


def test_what_is_decided_about_resources_is_said():
    warnings = []
    text = 'id,duration,resources\nA,1,"R1: 5, Joe/Mark, Sand[3 t]"\nB,1,R1: 2\n'
    assert read(text, warnings).operands == [Operand("R1", 7), Operand("Joe", 1), Operand("Mark", 1)]
    said = " ".join(warnings)
    assert all(part in said for part in ("'Joe', 'Mark', so each", "'R1', so there is no limit", "'Sand'", "slash-or"))
    either = read(text, assume=["slash-or"]).activities[0]
    assert (either.uses, either.modes) == ({"R1": 5}, [Mode(1, {"Joe": 1}), Mode(1, {"Mark": 1})])


@pytest.mark.parametrize(
    "text",
    [
        "id,name,duration,predecessors,Outline Level\nP,Shell,5,,1\nA,Dig,2,,2\nB,Pour,3,A,2\nC,Paint,1,P,1\n",
        "id,name,duration,predecessors,WBS\nP,Shell,5,,1\nA,Dig,2,,1.1\nB,Pour,3,A,1.2\nC,Paint,1,P,2\n",
        "id,name,duration,predecessors,WBS\nA,Dig,2,,1.1\nB,Pour,3,A,1.2\nC,Paint,1,Shell,2.0\nP,Shell,,,1.0\n",
        "id,name,duration,predecessors\nP,Shell,5,\nA,   Dig,2,\nB,   Pour,3,A\nC,Paint,1,P\n",
        'id,name,duration,predecessors\nP,Shell,,\nA,"\tDig",2,\nB,"\tPour",3,A\nC,Paint,1,P\n',
        "id,name,duration,predecessors,Parent Task\nP,Shell,,,\nA,Dig,2,,Shell\nB,Pour,3,A,p\nC,Paint,1,P,\n",
    ],
)
def test_summary_rows_become_an_outline_with_its_links(text):
    project = read(text)
    assert project.summaries == [Summary("P", "Shell")]
    assert [(task.id, task.parent) for task in project.activities] == [("A", "P"), ("B", "P"), ("C", "")]
    assert links(project) == ["A>B", "P>C"]


@pytest.mark.parametrize(
    "text",
    [
        TOP + "1,5,\n1.1,2,1\n1.2,2,1\n",
        TOP + "1,2,\n1.1,2,\n2,1,\n",
        "id,duration,level\nA,1,1\nB,2,2\nC,2,2\n",
        "id,name,duration\nA,Dig,2\nB,  Pour,3\nC, Paint,1\n",
    ],
)
def test_a_chance_likeness_to_an_outline_loses_no_activity(text):
    assert len(read(text).activities) == 3


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be"])
def test_cyrillic_and_arabic_names_serve_in_links(encoding):
    text = "Task\tDuration\tPredecessors\tResources\nФундамент\t2\t\tИван\nحفر\t٣\t\tمحمد\nСдача\t1\tحفر، фундамент\t\n"
    project = read(text.encode(encoding))
    assert (links(project), lengths(project)) == (["حفر>Сдача", "Фундамент>Сдача"], ["2", "3", "1"])
    assert [operand.id for operand in project.operands] == ["Иван", "محمد"]


def test_m_is_minutes_or_months_as_the_table_or_the_option_says():
    def hours(cells, **options):
        project = read("id,duration\n" + "".join(f"T{n},{cell}\n" for n, cell in enumerate(cells.split())), **options)
        return [task.duration * project.scale.minutes / 60 for task in project.activities]

    assert "`assume='m-months'`" in refusal("id,duration\nA,2m\nB,3w\n")
    assert hours("2m 3w", assume=["m-months"]) == [320, 120]
    assert hours("6m 1d", assume=["m-minutes"])[0] * 10 == 1
    assert hours("6m 1h")[0] * 10 == hours("30m 1d")[0] * 2 == 1
