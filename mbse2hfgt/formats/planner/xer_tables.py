"""The tables of a Primavera XER file, read and changed in place."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.text import decode
from mbse2hfgt.formats.planner.code_pages import guessed
from mbse2hfgt.formats.planner.xml_fields import Record

# The tables that are read, with the columns that hold users' words. Others can hold anything, even binary junk.
_WORDS = {
    "PROJECT": ("proj_short_name",),
    "PROJWBS": ("wbs_short_name", "wbs_name"),
    "CALENDAR": ("clndr_name",),
    "TASK": ("task_code", "task_name"),
    "RSRC": ("rsrc_short_name", "rsrc_name"),
    "ROLES": ("role_short_name", "role_name"),
    **dict.fromkeys(("SCHEDOPTIONS", "TASKPRED", "TASKRSRC", "RSRCRATE", "ROLERATE", "PROJCOST"), ()),
}
_NEXT = re.compile(r"(?<=[\r\n])(?=%[TFRE])")
_AGAIN = "Export it from P6 again"


def is_xer(data: bytes) -> bool:
    return data[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith((b"ERMHDR", b"%T\t"))


class XerTables:
    """The bytes are held one character each, so that what is not changed is written back as it came."""

    def __init__(self, data: bytes, encoding: str | None, warnings: list[str]) -> None:
        self._codec = "latin-1"
        if b"\0" in data[:8]:
            self._codec = "utf-16-be" if data.startswith((b"\xfe\xff", b"\0")) else "utf-16-le"
        try:
            self._pieces = _NEXT.split(data.decode(self._codec))
        except UnicodeDecodeError:
            raise InputError("The file is UTF-16 that is damaged or cut off", _AGAIN) from None
        self._rows: dict[str, list[Record]] = defaultdict(list)
        self._columns: dict[str, list[str]] = {}
        self._headers: dict[str, int] = {}
        self._piece: dict[Record, int] = {}
        self._split(warnings)
        self._decode("utf-8" if data.startswith(b"\xef\xbb\xbf") else encoding, warnings)

    def __getitem__(self, table: str) -> list[Record]:
        return self._rows[table]

    def _split(self, warnings: list[str]) -> None:
        table, line = "", 1
        for index, piece in enumerate(self._pieces):
            if piece.startswith("%T"):
                table = piece[2:].strip().upper()
            elif table in _WORDS and piece.startswith("%F"):
                self._columns[table], self._headers[table] = piece.lower().split()[1:], index
            elif table in _WORDS and piece.startswith("%R"):
                if table not in self._columns:
                    raise InputError(f"The table {table} has no %F line of column names", _AGAIN, place=f"line {line}")
                record = Record(dict(zip(self._columns[table], piece.split("\t")[1:], strict=False)), line)
                self._rows[table].append(record)
                self._piece[record] = index
            line += piece.count("\n") or 1
        if not self._pieces[-1].startswith("%E"):
            if not self._pieces[-1].endswith(("\n", "\r")):
                raise InputError("The file is cut off: it does not end with %E", _AGAIN, place=f"line {line - 1}")
            warnings.append("The file does not end with %E, so it may be cut off and lack activities or links.")

    def _decode(self, encoding: str | None, warnings: list[str]) -> None:
        """The code page is told from the names alone: currency signs and notes would mislead."""
        cells = [(row, name) for table, names in _WORDS.items() for row in self[table] for name in names]
        words = [re.sub("[\0-\x1f\x7f]+", " ", row.values.get(name, "")) for row, name in cells]
        if self._codec == "latin-1":
            raw = "\n".join(["names", *words, "end"]).encode("latin-1")
            try:
                words = (decode(raw, warnings, encoding) if encoding else guessed(raw, warnings)).split("\n")[1:-1]
            except InputError as error:
                if index := re.fullmatch(r"line (\d+)", error.place):
                    error.place = f"line {cells[min(int(index[1]) - 2, len(cells) - 1)][0].line}"
                raise
            if len(words) != len(cells):
                raise InputError(
                    f"The file is not in the encoding {encoding}", f"Name another, or leave {Argument('encoding')} out"
                )
        for (row, name), word in zip(cells, words, strict=True):
            row.values[name] = word.replace('""', '"')

    def changed(self, changes: Iterable[tuple[str, Record, dict[str, str]]]) -> bytes:
        """The file with new ASCII values in some rows. A table gains the columns that it lacks."""
        pieces, columns = list(self._pieces), {table: list(names) for table, names in self._columns.items()}

        def put(index: int, cells: dict[int, str]) -> None:
            text = pieces[index].rstrip("\r\n")
            row = text.split("\t")
            row += [""] * (max(cells, default=0) + 2 - len(row))
            for column, value in cells.items():
                row[column + 1] = value
            pieces[index] = "\t".join(row) + pieces[index][len(text) :]

        for table, record, values in changes:
            names = columns[table]
            for name in (name for name, value in values.items() if value and name not in names):
                put(self._headers[table], {len(names): name})
                for row in self[table]:
                    put(self._piece[row], {len(names): ""})
                names.append(name)
            put(self._piece[record], {names.index(name): value for name, value in values.items() if name in names})
        return "".join(pieces).encode(self._codec)
