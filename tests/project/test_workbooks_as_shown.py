"""A workbook gives the project of the plain table that its user sees."""

import datetime
import io
import random
from fractions import Fraction

import pytest
import xlsxwriter

import mbse2hfgt as hf
from mbse2hfgt.formats.table.workbook import read_workbook
from tests.project.support import read, refusal

MARCH_1 = datetime.date(2027, 3, 1)


def book(options=None, **sheets):
    """A sheet is its rows, and then functions that change it. A row may be text with `|`, a cell (value, format)."""
    stream = io.BytesIO()
    usual = {"strings_to_numbers": True, "default_date_format": "yyyy-mm-dd", "in_memory": True}
    with xlsxwriter.Workbook(stream, usual | (options or {})) as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for change in filter(callable, rows):
                change(sheet)
            for y, row in enumerate(row for row in rows if not callable(row)):
                for x, cell in enumerate(row.split("|") if isinstance(row, str) else row):
                    value, format = cell if isinstance(cell, tuple) else (cell, None)
                    sheet.write(y, x, value, format and workbook.add_format({"num_format": format}))
    return stream.getvalue()


def merged(*ranges):
    return lambda sheet: [sheet.merge_range(cells, "") for cells in ranges]


def hidden(sheet):
    sheet.hide()


def same(data, text, **options):
    """Returns the workbook's warnings."""
    warnings = []
    assert read(data, warnings, **options) == read(text, **options)
    return " ".join(warnings)


MERGES = {
    "links and resources": (
        ["id|duration|predecessors|Crew", "A|5||Kim", "B|3|A", "C|4", merged("C3:C4", "D2:D4")],
        "id,duration,predecessors,resources\nA,5,,Kim\nB,3,A,Kim\nC,4,A,Kim",
    ),
    "a block of demands": (
        ["id|duration|crew|crane", "A|5|2", "B|3", "availability||4|3", merged("C2:D3")],
        "id,duration,crew,crane\nA,5,2,2\nB,3,2,2\navailability,,4,3",
    ),
    "a duration beside its links": (
        ["id|duration|predecessors", "1|2", "2|1", merged("B3:C3")],
        "id,duration\n1,2\n2,1",
    ),
    "wide columns": (
        ["id|name||duration", "A|Dig||5", "B|Fill||3", merged("B1:C1", "B2:C2", "B3:C3")],
        "id,name,duration\nA,Dig,5\nB,Fill,3",
    ),
    "headings": (
        ["Depot", "id|name|duration", "Groundwork", "A|Dig|5", "Roof", "B|Tile|3", merged("A1:C1", "A3:C3", "A5:C5")],
        "id,name,duration\nA,Dig,5\nB,Tile,3",
    ),
    "two lines for each task": (
        ["id|duration", "A|5", "", "B|3", "", merged("A2:A3", "B2:B3", "A4:A5", "B4:B1000")],
        "id,duration\nA,5\nB,3",
    ),
    "a line for each resource": (
        ["id|duration|cost|resources", "A|5|90|Kim", "|||Lee", "B|3||Lee", merged("A2:A3", "B2:B3", "C2:C3")],
        'id,duration,cost,resources\nA,5,90,"Kim, Lee"\nB,3,,Lee',
    ),
    "a header in tiers": (
        [
            *("id|Duration|Resources||Predecessors", "|hours|crew|crane|1|2", "A|5|2", "B|3||1", "C|1|||A|B"),
            *("availability||4|1", merged("A1:A2", "C1:D1", "E1:F1")),
        ],
        "id,duration (h),crew,crane,predecessors\nA,5,2,,\nB,3,,1,\nC,1,,,A B\navailability,,4,1,",
    ),
    "planned beside actual": (
        [
            "|Planned||Actual",
            "id|Start|Finish|Start|Finish",
            "A|2027-03-01|2027-03-02|2027-03-08|2027-03-19",
            merged("B1:C1", "D1:E1"),
        ],
        "id,start,finish\nA,2027-03-01,2027-03-02",
    ),
    "phases": (
        ["parent|id|duration|predecessors", "Shell|A|5", "|B|3|A", merged("A2:A3")],
        "parent,id,duration,predecessors\nShell,A,5,\nShell,B,3,A",
    ),
}


@pytest.mark.parametrize(("rows", "text"), MERGES.values(), ids=MERGES)
def test_merged_cells(rows, text):
    same(book(Plan=rows), text)


def test_a_merged_time_counts_for_each_row_and_a_merged_cost_once():
    data = book(Plan=["id|duration|cost", "A|5|90", "B", merged("B2:B3", "C2:C3")])
    said = same(data, "id,duration,cost\nA,5,90\nB,5,")
    assert "counts for each of them" in said and "counts once" in said


@pytest.mark.parametrize("seed", range(8))
def test_merging_equal_neighbours_changes_nothing(seed):
    draw = random.Random(seed)
    rows = [["id", "duration", "predecessors", "resources"], ["S", "1", "", "Kim"]]
    rows += [[f"T{n}", draw.choice("12"), draw.choice(["S", ""]), draw.choice(["Kim", "Lee"])] for n in range(8)]
    text, ranges = "\n".join(map(",".join, rows)), []
    for x in (1, 2, 3):
        for y in range(draw.choice((1, 2)), len(rows) - 1, 2):
            if rows[y][x] == rows[y + 1][x]:
                rows[y + 1][x] = ""
                ranges.append(f"{'ABCD'[x]}{y + 1}:{'ABCD'[x]}{y + 2}")
    assert ranges
    same(book(Plan=[*rows, merged(*ranges)]), text)


@pytest.mark.parametrize(
    ("value", "format", "meant"),
    [
        (3, '0 "days"', "3d"),
        (4.25, r"0.0\ \h", "4.25h"),
        (2, '#,##0" Wochen";[Red]-#,##0" Wochen"', "2w"),
        (3, 'General" jours"', "3d"),
        (2, '[<1]0.0 "h";0 "days"_)', "2d"),
        (3, 'd "days"', "3d"),
        (1.5, "h:mm", "36h"),
        (1.5, "[h]:mm:ss", "36h"),
        (1.0625, 20, "1530min"),
        (2.5, "0", "2.5"),
        (2, '"ca. "0.00', "2"),
        (10 / 3, "# ?/?", "10/3"),
    ],
)
@pytest.mark.parametrize("options", [{}, {"date_1904": True}])
def test_a_duration_has_the_unit_that_its_format_shows(value, format, meant, options):
    same(book(options, Plan=["id|duration", ["A", (value, format)]]), f"id,duration\nA,{meant}")


def test_formats_leave_amounts_and_money_as_they_are():
    row = ["A", 2, (3, '0 "t"'), (0.5, "0%"), (1200.5, '#,##0.00 "€"'), (0.125, "0%"), (7, '0 "h"')]
    data = book(Plan=["id|duration|sand|Kim|cost|weight|value", row, ["availability", "", 5, (1, 9)]])
    same(data, "id,duration,sand,Kim,cost,weight,value\nA,2,3,0.5,1200.5,0.125,7\navailability,,5,1,,,")


def test_a_share_arrives_in_per_cent():
    cells = [(0.6, "0%"), (0.575, 9), (1, "0.00%"), (0, 10), (60, '0"%"'), 0.6]
    grid = read_workbook(book(Actuals=["id|start", cells]), "start", [])
    assert grid.rows[1].cells == ["60%", "57.5%", "100%", "0%", "60%", "0.6"]


@pytest.mark.parametrize(
    ("first", "second", "link", "ids"),
    [
        (1.1, (1.1, "0.00"), (1.1, "0.00"), ["1.1", "1.10"]),
        (1.9, (1.1, 2), "1.10FS", ["1.9", "1.10"]),
        ((1, '"T"000'), (2, '"T"000'), "T002", ["T001", "T002"]),
        ((1, '"T"000'), (2, '"T"000'), 2, ["1", "2"]),
        ((1.1, 2), (1.2, 2), 1.2, ["1.1", "1.2"]),
    ],
)
def test_a_code_is_what_the_sheet_shows(first, second, link, ids):
    project = read(book(Plan=["WBS|Task|duration|predecessors", [first, "Dig", 1, link], [second, "Fill", 1]]))
    assert [task.id for task in project.activities] == ids
    assert [(link.source, link.target) for link in project.links] == [(ids[1], ids[0])]


def test_a_code_that_lost_its_zero_is_named():
    data = book(Plan=["WBS|Task|duration|predecessors", "1.1|Dig|1", "1.2|Fill|1|1.1", "1.10|Pave|1"])
    assert "row 4, column 'WBS': The code '1.1' occurs twice (first at row 2)" in refusal(data)


def test_results_of_formulas_are_fractions_or_are_rounded():
    def total(*values):
        project = read(book(Plan=["id|duration", *([f"T{n}", value] for n, value in enumerate(values))]), warnings)
        return project.scale.span(sum(task.duration for task in project.activities)).amount

    warnings = []
    assert (total(10 / 3, 50 / 7), warnings) == (Fraction(220, 21), [])
    assert total(2**0.5, 100 / 997, 3) == Fraction("1.415") + Fraction("0.101") + 3
    assert "rounded by less than 0.001" in warnings[0]
    assert read("project start: 2027-03-01\nid,duration\nA,6.666666667").scale.show(1) == "1/3d"


@pytest.mark.parametrize("row", ["B|=B2*2", "B|1|=A2", "B|1||=D2", "=A2+1|1"])
def test_a_formula_that_was_never_calculated_is_refused(row):
    message = refusal(book(Plan=["id|duration|predecessors|resources", "1|3||Kim", row]))
    assert "row 3" in message and "formula without a stored result" in message


def test_a_zero_among_calculated_formulas_counts_with_a_warning():
    def formulas(sheet):
        sheet.write_formula("B2", "=1+2", None, 3)
        sheet.write_formula("B3", "=B2-3", None, 0)

    assert "stored result 0" in same(book(Plan=["id|duration", "A", "B", formulas]), "id,duration\nA,3\nB,0")


def test_a_hidden_sheet_is_read_only_where_no_visible_one_has_tasks():
    old = ["id|duration", "A|30", hidden]
    assert "sheet 'Plan', row 1: The table has no duration" in refusal(book(Plan=["id|Tartam|after", "A|3"], Old=old))
    same(book(Plan=["id|work", "A|3d"], Old=old), "id,work\nA,3d")
    assert "'Old' is hidden" in same(book(Cover=["Depot"], Old=old), "id,duration\nA,30")


def test_hidden_rows_count_unless_the_user_says_otherwise():
    rows = ["id|duration|predecessors", "A|3", "B|4|A", lambda sheet: sheet.set_row(1, options={"hidden": True})]
    assert "Hidden rows were read like the others: row 2" in same(book(Plan=rows), "id,duration,after\nA,3,\nB,4,A")
    same(book(Plan=rows), "id,duration\nB,4", assume=["skip-hidden"])


def test_a_visible_column_outranks_a_hidden_one():
    rows = ["id|Duration|cost|Duration", "A|30|9|3", lambda sheet: sheet.set_column("B:C", options={"hidden": True})]
    assert "Hidden columns were read like the others: 'cost'" in same(book(Plan=rows), "id,duration,cost\nA,3,9")


@pytest.mark.parametrize(("options", "day"), [({}, 46447), ({"date_1904": True}, 44985)])
def test_day_numbers_count_from_the_workbooks_own_origin(options, day):
    plan = [["Project start", day], "id|duration|release|deadline", ["A", 2, day + 7, datetime.date(2027, 4, 1)]]
    text = "project start: 2027-03-01\nholidays: 2027-03-02\nid,duration,release,deadline\nA,2,2027-03-08,2027-04-01"
    same(book(options, Plan=plan, Holidays=[[day + 1]]), text)


TASKS = ["id|duration|Crew", "A|2|Fitters x2", "B|3|Health & Safety"]
STAFFED = "id,duration,Fitters,Health & Safety\nA,2,2,\nB,3,,1\navailability,,3,1"


@pytest.mark.parametrize(
    "header", ["Crew|No. available|Day rate", "Trade|Qty", "Resource|Max units", "Kolonne|Anzahl", "Who|Crew size"]
)
def test_a_sheet_of_crews(header):
    crews = ["Our people", header, "Fitters|3", "Health & Safety|1", "Roofers|4"]
    assert "Only the sheet" not in same(book(Plan=TASKS, Crews=crews), STAFFED)


def test_a_sheet_of_crews_tells_which_columns_are_resources():
    crews = ["Crew|Available", "Fitters|3", "Health & Safety|1"]
    same(book(Plan=["id|duration|Fitters|Health & Safety", "A|2|2", "B|3||1"], Crews=crews), STAFFED)
    same(book(Plan=["id|duration|Done by|Plant", "A|2|Fitters x2", "B|3||Health & Safety"], Crews=crews), STAFFED)
    same(book(Plan=TASKS, Old=["Crew|Available", "Fitters|9", hidden], Crews=crews), STAFFED)


def test_a_sheet_of_orders_is_no_supply():
    warnings = []
    read(book(Plan=TASKS, Orders=["Task|Crew|Qty", "A|Fitters|1"]), warnings)
    assert "Only the sheet 'Plan' was read, not 'Orders'." in warnings


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Lists", ["Holiday|Date", ["Fair", datetime.date(2027, 3, 2)], "Fair|2027-03-03", "Fair|4 March 2027"]),
        ("Feiertage", ["02.03.2027", "03.03.2027", "04.03.2027"]),
        ("Site closures", ["Reason|From|To", "Fair|2027-03-02|2027-03-04"]),
        ("Holidays", ["2027-03-02 to 2027-03-03", "2027-03-04"]),
        ("Holidays", ["Name|Start|Days", "Fair|2027-03-02|3"]),
        ("Holidays", ["Date|Added on", *(f"2027-03-0{day}|2027-03-05" for day in (2, 3, 4))]),
        ("Holidays", ["Last updated|2027-03-01", "Holiday|From|To", "Fair|2027-03-02|2027-03-04"]),
    ],
)
def test_a_sheet_of_holidays(name, rows):
    data = book(Cover=["Client|Acme", ["Project start:", MARCH_1]], Plan=["id|duration", "A|2"], **{name: rows})
    assert str(read(data).scale.date(2, finish=True).date()) == "2027-03-05"


def test_holidays_that_cannot_be_applied_are_named():
    plan, warnings = ["id|duration|Crew", "A|2|Kim"], []
    read(book(Plan=plan, Holidays=["2027-03-02"]), warnings)
    project = read(book(Plan=plan, Holidays=["Kim|2027-03-02"]), warnings, start="2027-03-01")
    assert not project.scale.dates.calendars[0].exceptions
    assert "need a start date" in " ".join(warnings) and "those of single resources" in " ".join(warnings)


def test_the_leave_of_single_people_is_neither_links_nor_holidays():
    warnings, leave = [], ["Who|From|To", "Lee|2027-03-02|2027-03-03"]
    project = read(book(Plan=["id|duration", "A|2"], Holidays=leave), warnings, start="2027-03-01")
    assert not project.scale.dates.calendars[0].exceptions and "those of single resources" in " ".join(warnings)


def test_a_crew_that_is_listed_twice_is_refused():
    with pytest.raises(hf.InputError, match="'Fitters' is also listed in row 2"):
        read(book(Plan=TASKS, Crews=["Crew|Firm|Available", "Fitters|X|2", "Fitters|Y|2"]))


def test_a_builders_workbook_needs_no_options(corpus):
    result = hf.solve(hf.read(corpus.parent / "cases/tables/riverside.xlsx"))
    scale = result.model.project.scale
    assert (scale.show(result.makespan), str(scale.date(result.makespan, finish=True).date())) == ("124d", "2027-08-25")
