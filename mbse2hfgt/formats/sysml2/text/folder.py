"""The files of a model. Imports name packages and never files, so the folder is searched for each name."""

from __future__ import annotations

import re
from contextlib import suppress
from functools import cached_property
from itertools import islice
from pathlib import Path

from mbse2hfgt.base.errors import InputError, located
from mbse2hfgt.base.files import read_bytes
from mbse2hfgt.base.origin import same_file
from mbse2hfgt.base.text import decode
from mbse2hfgt.formats.sysml2.text.files import SUFFIX, model_files
from mbse2hfgt.formats.sysml2.text.parsing import parse
from mbse2hfgt.formats.sysml2.text.syntax import Element, TextFile
from mbse2hfgt.formats.sysml2.text.words import NAME, spelled_name, unquoted

MAX_TEXT_BYTES = 64 * 2**20
MAX_FOLDER_BYTES = 256 * 2**20
MAX_FILES = 5_000
_DECLARED = re.compile(rf"\b(?:package|def|part|item|action|attribute|alias)(?=\s*(?:<\s*({NAME})\s*>)?\s*({NAME})?)")


def decoded(path: Path, content: bytes, encoding: str | None, warnings: list[str]) -> TextFile:
    with located(file=path):
        if len(content) > MAX_TEXT_BYTES:
            cause = f"The text is larger than the limit of {MAX_TEXT_BYTES // 2**20} MiB"
            raise InputError(cause, "Split it into files that import each other")
        return TextFile(path, decode(content, warnings, encoding))


class Folder:
    """`contents` and `roots` have the files that have been parsed. `warnings` are of those that could not be."""

    def __init__(self, path: Path | None, encoding: str | None) -> None:
        self.path, self.encoding = path, encoding
        self.contents: dict[Path, bytes] = {}
        self.roots: dict[Path, Element] = {}
        self.warnings: list[str] = []
        self._unreadable: set[Path] = set()

    def add(self, path: Path, content: bytes, warnings: list[str]) -> Element:
        self.roots[path] = parse(decoded(path, content, self.encoding, warnings))
        self.contents[path] = content
        return self.roots[path]

    @cached_property
    def paths(self) -> list[Path]:
        found = list(islice(model_files(self.path), MAX_FILES + 1)) if self.path else []
        if len(found) > MAX_FILES:
            self.warnings.append(f"Only the first {MAX_FILES:,} of the folder's {SUFFIX} files are looked at.")
        given = list(self.roots)
        return [next((own for own in given if same_file(own, path)), path) for path in found[:MAX_FILES]]

    def root(self, path: Path) -> Element | None:
        """Another file's fault is no reason to stop, unless something in it is missed."""
        if path not in self.roots and path not in self._unreadable:
            try:
                self.add(path, read_bytes(path, MAX_TEXT_BYTES), self.warnings)
            except InputError as error:
                self._unreadable.add(path)
                self.warnings.append(f"A file of the folder is left out. {error}")
        return self.roots.get(path)

    def declaring(self, name: str, besides: TextFile) -> list[Element]:
        """The other files that may declare this name. Only these are parsed."""
        paths = (path for path in self._declared.get(name, ()) if path != besides.path)
        return [root for path in paths if (root := self.root(path))]

    def using(self, outermost: Element) -> dict[Path, str]:
        """The other files that mention a top-level element, bar those that have their own, with their texts."""
        name = re.escape(spelled_name(outermost.label).strip("'"))
        mention = re.compile(rf"(?<!\w){name}(?!\w)")
        copy = re.compile(
            rf"^{re.escape(outermost.kind)}\s+(?:def\s+)?(?:<[^<>]*>\s*)?'?{name}(?!\w)'?\s*[{{:]", re.MULTILINE
        )
        others = ((path, text) for path, text in self._texts.items() if path != outermost.file.path)
        return {path: text for path, text in others if mention.search(text) and not copy.search(text)}

    @cached_property
    def _texts(self) -> dict[Path, str]:
        texts, size = {}, 0
        for path in self.paths:
            if size > MAX_FOLDER_BYTES:
                self.warnings.append(f"Only the first {MAX_FOLDER_BYTES // 2**20} MiB of the folder are looked at.")
                break
            with suppress(InputError):  # it declares nothing that could be used
                known = self.roots.get(path)
                texts[path] = known.file.text if known else decode(read_bytes(path, MAX_TEXT_BYTES), [], self.encoding)
                size += len(texts[path])
        return texts

    @cached_property
    def _declared(self) -> dict[str, list[Path]]:
        found: dict[str, list[Path]] = {}
        for path, text in self._texts.items() if len(self._texts) > 1 or self.paths != list(self.roots) else ():
            for name in {unquoted(word) for names in _DECLARED.findall(text) for word in names if word}:
                found.setdefault(name, []).append(path)
        return found
