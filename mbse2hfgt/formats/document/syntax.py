"""JSON text as a tree of plain values, and the line on which a key path stands."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.project.checker import KeyPath, Locate, key_path

# Stands for the value of a key that occurs twice, so that the fault is reported with its path.
REPEATED = object()
_GAP = re.compile(r"[\s,:]*")


class Bare(str):
    """A scalar without quotes, kept as typed: its key decides whether `1.10` is a number or an id."""

    __slots__ = ()


def place(line: int, path: KeyPath) -> str:
    return f"line {line}, {key_path(path)}" if path else f"line {line}"


def too_deep(where: str) -> InputError:
    return InputError("The file nests lists or mappings too deeply", "Check that it is the right file", place=where)


def _mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        mapping[key] = REPEATED if key in mapping else value
    return mapping


def _integer(text: str) -> int | Bare:
    return int(text) if len(text) < 30 else Bare(text)


_DECODER = json.JSONDecoder(object_pairs_hook=_mapping, parse_float=Bare, parse_int=_integer, parse_constant=Bare)


def load_json(text: str) -> tuple[Any, Locate]:
    try:
        tree = _DECODER.decode(text)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        rest = text[error.pos :].strip()
        if error.msg != "Extra data" and (error.msg.startswith("Unterminated") or re.fullmatch(r"[-\w.\\]*", rest)):
            raise InputError("The JSON is cut off", "Complete it, or save it again", place=where) from None
        raise InputError(
            f"The JSON is not valid: {error.msg.removesuffix(' at')}",
            "Look for a missing or extra comma, quote or bracket; JSON has no comments",
            place=where,
        ) from None
    except RecursionError:
        raise too_deep("line 1") from None
    return tree, lambda path: place(_line(text, path), path)


def _line(text: str, path: KeyPath) -> int:
    """The line of the path, or of as much of it as exists. Only a fault pays for this second pass."""
    at = value = len(text) - len(text.lstrip())
    for wanted in path:
        found = [(start, inner) for key, start, inner in _members(text, value) if key == wanted]
        if not found:
            break
        at, value = found[-1]
    return text.count("\n", 0, at) + 1


def _members(text: str, at: int) -> Iterator[tuple[str | int, int, int]]:
    """For the object or array at `at`: each key, where it begins and where its value begins."""

    def skip(position: int) -> int:
        gap = _GAP.match(text, position)
        return gap.end() if gap else position

    opener, index = text[at], 0
    at = skip(at + 1)
    while opener in "[{" and text[at] not in "]}":
        key, start = index, at
        try:
            if opener == "{":
                key, at = _DECODER.raw_decode(text, at)
                at = skip(at)
            yield key, start, at
            at, index = skip(_DECODER.raw_decode(text, at)[1]), index + 1
        except RecursionError:
            return
