"""Names for a program's components that every reader of LP and MPS files takes for names."""

from __future__ import annotations

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from mbse2hfgt.base.names import UniqueNames

ONE = "ONE_VAR_CONSTANT"  # a variable that is held at 1, as readers disagree on constants
_LONGEST_WORD = 40
_LONGEST_LABEL = 90  # CBC reads 100 characters, and a row's label gains 5
_UNSAFE = re.compile("[^A-Za-z0-9_]+")
_KEYWORDS = (
    r"min|max|(?:min|max)i(?:mi[sz]e|mum)|st|s\.t|subject|such|to|that|bounds?|free|end|gen|generals?|int|integers?"
    r"|bin|binary|binaries|semis?|sos[12]?|s[12]|lazy|user|pwl|pwlobj|genconstrs?|scenario"
    r"|name|objsense|objname|rows|columns|rhs|ranges|marker|endata|quadobj|qmatrix|qcmatrix|[qc]section|indicators|sets"
)
# Some readers take the beginning of `inflow`, `nanometres` or `e1` for a number.
_MISREAD = re.compile(rf"\d|inf|nan|e\d|(?:e|{_KEYWORDS})\b", re.IGNORECASE)

Step = tuple[str, tuple[str, ...]]  # the name of a component or of a block above it, and its index


class ProgramLabels:
    """Labels such as `enterprise.U_minus(A,3)`. `key` has the original of each word or label that had to change."""

    def __init__(self, components: Sequence[Any]) -> None:
        paths = [_path(component) for component in components]
        self._words = _safe_words({word for path in paths for name, index in path for word in (name, *index)})
        self.key = {safe: word for word, safe in self._words.items() if safe != word}
        self._taken = UniqueNames([ONE], pattern="{name}_{number}")
        self._labels = {id(own): self._label(own, path) for own, path in zip(components, paths, strict=True)}

    def __getitem__(self, component: Any) -> str:
        return self._labels[id(component)]

    def _label(self, component: Any, path: list[Step]) -> str:
        plain = ".".join(self._spelled(name, index) for name, index in path)
        label = "_" + plain if _MISREAD.match(plain) else plain
        if len(label) > _LONGEST_LABEL:
            label = _with_digest(label, _LONGEST_LABEL, label)
        label = self._taken.take(label)
        if label != plain:
            self.key[label] = component.name
        return label

    def _spelled(self, name: str, index: tuple[str, ...]) -> str:
        inside = ",".join(self._words[part] for part in index)
        return f"{self._words[name]}({inside})" if index else self._words[name]

    def key_lines(self) -> Iterator[str]:
        """The key, for comments. Its text is quoted as in Python, and in pieces, as readers limit a line's length."""
        for label, original in sorted(self.key.items()):
            yield f"{label} = {original[:50]!r}"
            for start in range(50, len(original), 50):
                yield f"  {original[start : start + 50]!r}"


def _path(component: Any) -> list[Step]:
    index = component.index()
    parts = () if index is None else index if isinstance(index, tuple) else (index,)
    step = component.parent_component().local_name, tuple(map(str, parts))
    block = component.parent_block()
    return [step] if block is None or block.parent_block() is None else [*_path(block), step]


def _safe_words(words: set[str]) -> dict[str, str]:
    """A word that cleaning leaves in doubt gets a digest of itself, which no order of the words can change."""
    cleaned = {word: _cleaned(word) for word in words}
    counts = Counter(cleaned.values())
    safe = {word: word for word in words if cleaned[word] == word and len(word) <= _LONGEST_WORD}
    taken = UniqueNames(safe, pattern="{name}_{number}")
    for word in sorted(words - safe.keys()):
        stem = cleaned[word]
        clear = word.isascii() and counts[stem] == 1 and len(stem) <= _LONGEST_WORD
        safe[word] = taken.take(stem if clear else _with_digest(stem, _LONGEST_WORD, word))
    return safe


def _cleaned(word: str) -> str:
    letters = (letter for letter in unicodedata.normalize("NFKD", word) if not unicodedata.combining(letter))
    return _UNSAFE.sub("_", "".join(letters)) or "_"


def _with_digest(stem: str, length: int, original: str) -> str:
    digest = hashlib.sha256(original.encode(errors="surrogatepass")).hexdigest()[:6]
    return f"{stem[: length - 7].rstrip('_')}_{digest}"
