"""Finding a model's files, and their text as it was saved."""

from __future__ import annotations

import os
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.text import as_on_windows, evident_codec, fits, guessed_codec, known_codec

SUFFIX = ".sysml"
MAX_FOLDERS = 2_000


def model_files(folder: Path) -> Iterator[Path]:
    """Those in the folder, and then those below it. Hidden folders are left out."""
    for place, folders, names in islice(os.walk(folder), MAX_FOLDERS):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        paths = (Path(place, name) for name in sorted(names) if name.lower().endswith(SUFFIX))
        yield from (path for path in paths if path.is_file() and not path.name.startswith("._"))


class Saved(NamedTuple):
    """A file's text, and all that it takes to give its bytes back. `mark` is the byte-order mark, if any."""

    text: str
    codec: str
    mark: str

    @staticmethod
    def of(content: bytes, encoding: str | None) -> Saved:
        codec = evident_codec(content) or (encoding and as_on_windows(content, known_codec(encoding)))
        codec = codec or ("utf-8" if fits(content, "utf-8") else as_on_windows(content, guessed_codec(content, [])))
        whole = content.decode(codec, "replace")
        if whole.encode(codec, "replace") != content:
            raise InputError(f"The text cannot be written back as it is in {codec}", "Save it as UTF-8")
        text = whole.lstrip("\ufeff")
        return Saved(text, codec, whole[: len(whole) - len(text)])

    @property
    def newline(self) -> str:
        first = self.text.find("\n")
        return "\r\n" if first > 0 and self.text[first - 1] == "\r" else "\n"

    def encoded(self, text: str) -> bytes:
        try:
            return (self.mark + text).encode(self.codec)
        except UnicodeEncodeError as error:
            cause = f"The file's encoding, {self.codec}, has no {error.object[error.start]!r}"
            raise InputError(cause, "Save the model as UTF-8") from None
