"""Any text into LaTeX, with no package."""

from __future__ import annotations

import re
import unicodedata

_SPELLED = {
    **{character: "\\" + character for character in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",  # the default font has no straight one, and babel makes it a command
    "`": "{}`{}",
    "[": "{[}",  # it would be an option of the line break before it
    "*": "{*}",
    "→": r"$\rightarrow$",  # the places of flows are named with it
}
_LETTERS = "ßæÆœŒøØłŁı–—‘’“”"  # the default font has these
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_LIGATURE = re.compile(r"([-',])(?=\1)")


def escape(text: str, *, unicode: bool = False) -> str:
    """What pdfLaTeX cannot set is spelled like `[U+6398]`, unless `unicode` says that the document can."""
    spelled = "".join(_character(character, unicode) for character in unicodedata.normalize("NFC", text))
    return _LIGATURE.sub(r"\1{}", spelled)


def _character(character: str, unicode: bool) -> str:
    if character in _SPELLED:
        return _SPELLED[character]
    if character.isspace():
        return " "
    if character.isprintable() and (unicode or character.isascii() or character in _LETTERS):
        return character
    parts = unicodedata.normalize("NFD", character)
    letter, accent = parts[0], parts[1:]
    if letter.isascii() and accent in _ACCENTS:
        dotless = "\\" + letter if letter in "ij" else letter
        return f"\\{_ACCENTS[accent]}{{{dotless}}}"
    return f"{{[}}U+{ord(character):04X}]"
