"""A small file that stands for a huge one is refused by counting, and a large project is within the limits."""

import gzip
import io
import zipfile

import pytest
from lxml import etree

import mbse2hfgt as hf
from mbse2hfgt.base import files
from mbse2hfgt.formats import xml_size
from mbse2hfgt.formats.table import grid, workbook, workbook_xml
from tests.project.support import ROOT, read, refusal

SHEET = "xl/worksheets/sheet1.xml"


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


def workbook_with(rows, more=b""):
    with zipfile.ZipFile(io.BytesIO(workbook.render_workbook([["id", "duration", "name"], *rows]))) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    return zipped(members | {SHEET: members[SHEET].replace(b"</sheetData>", more + b"</sheetData>")})


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"m.xmi": data})])
def test_an_archive_that_is_packed_too_tightly_is_refused(tmp_path, pack):
    (tmp_path / "m").write_bytes(pack(b"<r>" + b"<a/>" * 4_200_000 + b"</r>"))
    with pytest.raises(hf.InputError, match="200 times its own size"):
        hf.read(tmp_path / "m")


@pytest.mark.parametrize(
    "content",
    [
        (ROOT / "models/valve_test.xmi").read_bytes(),
        zipped({"m.xmi": (ROOT / "models/valve_test.xmi").read_bytes()}),
        (ROOT / "models/pump_house.xml").read_bytes(),
        b"<LFES>" + b"<a/>" * 30 + b"</LFES>",
        workbook_with([["A", 1, "Dig"]]),
    ],
    ids=["xmi", "mdzip", "mspdi", "lfes", "xlsx"],
)
def test_every_reader_of_xml_counts_its_elements(monkeypatch, content):
    monkeypatch.setattr(xml_size, "MAX_XML_ELEMENTS", 20)
    assert "more than the limit of 20 elements" in refusal(content)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_end_tags_are_no_elements(monkeypatch, encoding):
    monkeypatch.setattr(xml_size, "MAX_XML_ELEMENTS", 20)
    assert len(xml_size.whole_tree(f"\ufeff<r>{'<a></a>' * 19}</r>".encode(encoding))) == 19
    with pytest.raises(hf.InputError, match="limit of 20 elements"):
        xml_size.whole_tree(f"\ufeff<r>{'<a></a>' * 20}</r>".encode(encoding))


@pytest.mark.parametrize("name", ["valve_test.xmi", "pump_house.xml"])
def test_lack_of_memory_is_not_taken_for_damage(cli, monkeypatch, name):
    def exhausted(*arguments, **settings):
        raise etree.XMLSyntaxError("unknown error", etree.ErrorTypes.ERR_NO_MEMORY, 0, 0)

    monkeypatch.setattr(etree, "iterparse", exhausted)
    monkeypatch.setattr(etree, "fromstring", exhausted)
    assert "ran out of memory" in cli("inspect", ROOT / "models" / name).err


def test_empty_rows_of_a_sheet_count(monkeypatch):
    monkeypatch.setattr(workbook_xml, "MAX_SHEET_ROWS", 100)
    assert len(read(workbook_with([["A", 1, "Dig"]], b"<row/>" * 98)).activities) == 1
    assert "row 101: The sheet is past the limit" in refusal(workbook_with([["A", 1, "Dig"]], b"<row/>" * 99))


def test_a_shared_text_counts_for_each_cell_that_shows_it(monkeypatch):
    monkeypatch.setattr(workbook_xml, "MAX_SHARED_CHARACTERS", 10_000)
    rows = [[f"A{number}", 1, "x" * 1000] for number in range(10)]
    assert len(read(workbook_with(rows[:9])).activities) == 9
    assert "row 11: The cells hold more than the limit" in refusal(workbook_with(rows))


def test_a_cell_that_is_too_long_is_not_taken_for_an_open_quote(monkeypatch):
    monkeypatch.setattr("mbse2hfgt.formats.table.delimited._MAX_CELL", 100)
    monkeypatch.setattr("mbse2hfgt.formats.table.delimited._HEAD", 50)
    assert "line 2: A cell is longer than the limit of 100" in refusal(f"id,duration,name\nA,1,{'x' * 101}\n")


def test_aliases_count_their_characters():
    first = f"activities:\n- {{id: A, duration: 1, name: &n {'x' * 10**6}}}\n"
    others = [f"- {{id: A{number}, duration: 1, name: *n}}\n" for number in range(101)]
    assert "line 103: The aliases expand past the limit" in refusal(first + "".join(others))


def test_outline_levels_of_four_digits_are_levels():
    header = "id,outline level,duration\n"
    assert read(header + "S,1000,\nA,1001,1\n").activities[0].parent == "S"
    assert "over 100 deep" in refusal(header + "".join(f"{n},{n},\n" for n in range(1, 1001)) + "A,1001,1\n")


@pytest.mark.parametrize("format", ["xmi", "uml", "xml", "json", "yaml", "csv"])
def test_100_000_activities_are_within_the_limits(tmp_path, format):
    """It is worked out from 50, each with two links and three of twelve operands, and with its schedule."""
    count, path = 50, tmp_path / f"p.{format}"
    tasks = [
        hf.Task(f"A{100_000 + n}", 3, {f"R{(n + k) % 12}": 2 for k in range(3)}, f"Pour the slab of section {n}")
        for n in range(count)
    ]
    links = [hf.Link(a.id, b.id) for gap in (1, 2) for a, b in zip(tasks, tasks[gap:], strict=False)]
    hf.write(hf.Project(tasks, links, [hf.Operand(f"R{k}", 9) for k in range(12)]), tmp_path / "given.json")
    hf.write(hf.read(tmp_path / "given.json", start="2030-01-07"), path)
    if format in ("xmi", "uml", "xml"):
        hf.write(hf.solve(hf.read(path), threads=1), path)
    data, factor = path.read_bytes(), 100_000 // count
    assert len(data) * factor < min(files.MAX_FILE_BYTES, files.MAX_UNPACKED_BYTES)
    assert len(data) < len(gzip.compress(data)) * files.MAX_PACKING / 4
    assert data.count(b"<") * factor < xml_size.MAX_XML_ELEMENTS
    assert format != "csv" or data.count(b",") * factor < grid.MAX_CELLS
