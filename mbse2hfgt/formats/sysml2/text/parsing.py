"""From a file's text to the tree of its elements. A statement that makes no sense spoils no other."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.sysml2.text.cutting import MAX_NESTING, Cut, cut
from mbse2hfgt.formats.sysml2.text.grammar import parse_head
from mbse2hfgt.formats.sysml2.text.syntax import Element, Head, TextFile, Word
from mbse2hfgt.formats.sysml2.text.words import QUOTED, STRING, spelled_name

MAX_STATEMENT = 100_000  # characters of a head, not counting its strings and quoted names
STRUCTURED = ("if", "while", "loop", "for")
CASES = ("case", "use case", "analysis", "verification")

# The bodies of all other kinds hold nothing that a schedule depends on.
_ENTERED = {
    *("package", "part", "item", "attribute", "ref", "occurrence", "action", "state", "actor", "subject", "metadata"),
    *("accept", "send", "assign", "terminate", "succession", "succession flow", "onward", "else onward", "allocate"),
    *("connection", "fork", "join", "merge", "decide", *CASES),
}
_OPENERS = r"action|perform|first|then|succession|part|item|attribute|ref|import|private|public|package|allocate"
_OPENERS += "|fork|join|merge|decide|accept|flow"
_OPENER = re.compile(rf"\b(?:{_OPENERS})\b")
_NEXT_LINE = re.compile(r"\n[ \t]*(action|perform|first|then|succession|part|attribute)\b")
_QUOTES = re.compile(f"{QUOTED}|{STRING}")
_BODY = Head("action", frozenset(["body"]))
_COMMENT = Head("comment")


def parse(file: TextFile) -> Element:
    root = Element(file, None, Head("package"), 0, 0, len(file.text))
    _Parser(file).fill(root, cut(file))
    for element in root.walk():
        _identify(element)
    return root


def syntax_error(element: Element) -> InputError:
    """What is wrong with a statement of the kind `unknown`."""
    fault = element.head.fault
    assert fault
    what = f"{fault.text!r} is not expected" if fault.text else "something is missing at the end"
    return element.error(f"Syntax error: {what} in `{element.summary}`", "Correct the statement", fault.start)


def is_about_work(element: Element) -> bool:
    """Whether a statement has a word by which steps, their order, parts or values are stated."""
    return bool(_OPENER.search(_QUOTES.sub("", element.file.text[element.start : element.head_end])))


class _Parser:
    def __init__(self, file: TextFile) -> None:
        self.file = file
        self.heads: dict[str, Head] = {}  # many statements are spelled alike

    def fill(self, owner: Element, cuts: list[Cut]) -> None:
        for own in cuts:
            head = _COMMENT if own.ending == "*/" else self._head(own)
            element = Element(self.file, owner, head, own.start, own.start + len(own.head), own.end, own.brace)
            if head.kind != "comment" and owner.kind != "state":  # a state's transitions have a grammar of their own
                self._check_ending(element, own)
            if not own.ending:
                element.head = Head("result")
            if self._continues(element, own):
                continue
            owner.children.append(element)
            self._enter(element, own)

    def _head(self, own: Cut) -> Head:
        if own.head not in self.heads:
            if len(own.head) > MAX_STATEMENT and len(_QUOTES.sub("", own.head)) > MAX_STATEMENT:
                cause = f"The statement is longer than the limit of {MAX_STATEMENT:,} characters"
                raise self.file.error(own.start, cause, "Split it, or see whether a ';' is missing")
            self.heads[own.head] = parse_head(own.head) if own.head else Head("unknown", fault=Word("{", 0, 0))
        return self.heads[own.head]

    def _check_ending(self, element: Element, own: Cut) -> None:
        """Without its semicolon a statement swallows the next one, which could be any."""
        fault, swallowed = element.head.fault, None
        if fault and _OPENER.fullmatch(fault.text) and own.head[: fault.start].rstrip(" \t").endswith(("\n", "\r")):
            swallowed = fault.start
        elif not fault and element.kind in ("connect", "connection", "assert", "satisfy", "view", "dependency"):
            swallowed = (match := _NEXT_LINE.search(own.head)) and match.start(1)
        elif not own.ending and element.owner and element.owner.kind not in CASES:
            swallowed = len(own.head)
        if swallowed:
            cause = "Syntax error: the statement does not end with ';'"
            if fault and fault.start < swallowed:
                raise syntax_error(element)
            raise element.error(cause, "Add it", len(own.head[:swallowed].rstrip()))

    def _enter(self, element: Element, own: Cut) -> None:
        if element.kind in STRUCTURED and own.ending == "{":
            self._add_body(element, element.head, own)
        elif element.kind in STRUCTURED:
            element.head = Head("unknown", fault=Word(";", len(own.head), len(own.head)))
        elif element.kind in _ENTERED:
            self.fill(element, own.body)

    def _add_body(self, node: Element, head: Head, own: Cut) -> None:
        """The braces of an `if` or a loop are an action of their own."""
        body = Element(self.file, node, head.clause or _BODY, own.start, own.start + len(own.head), own.end, own.brace)
        node.children.append(body)
        self.fill(body, own.body)

    def _continues(self, element: Element, own: Cut) -> bool:
        """An `else` or an `until` after a brace belongs to the node before it."""
        assert element.owner
        if element.kind not in ("else", "until") and not (element.kind in STRUCTURED and own.head.startswith("else")):
            return False
        node = next((other for other in reversed(element.owner.children) if other.kind != "comment"), element)
        chain = [node]
        while chain[-1].kind == "if" and len(chain[-1].children) == 2:
            chain.append(chain[-1].children[1])
        last = chain[-1]
        if len(chain) > MAX_NESTING:
            raise element.error(f"`else if` nests deeper than the limit of {MAX_NESTING}", "Use a `decide` instead")
        if element.kind == "until" and node.kind in ("while", "loop") and not node.until:
            node.until = True
        elif element.kind == "until" or last.kind != "if" or len(last.children) > 1 or own.ending != "{":
            element.head = Head("unknown", fault=Word(own.head.split()[0], 0, 0))
            return False
        elif element.kind == "else":
            self._add_body(last, element.head, own)
        else:
            element.owner, element.head = last, replace(element.head, flags=element.flags | {"body"})
            last.children.append(element)
            self._enter(element, own)
        for outer in chain:
            outer.end = own.end if outer.kind in STRUCTURED else outer.end
        return True


def _identify(owner: Element) -> None:
    """Give each child its name, and an id that outlasts edits elsewhere."""
    seen: Counter[str] = Counter()
    for child in owner.children:
        head = child.head
        borrowed = head.redefines or (head.references if head.kind in ("action", "state", "occurrence") else ())
        child.name = head.name.text if head.name else borrowed[0].last if borrowed and not head.short else ""
        own = id_in(owner, child.short or child.name) if child.label else f"{owner.id}::({head.kind})"
        seen[own] += 1
        child.id = own + (f"#{seen[own]}" if seen[own] > 1 else "")


def id_in(owner: Element, name: str) -> str:
    """No id has a slash, which joins those of calls."""
    return f"{owner.id}::" * bool(owner.id) + spelled_name(name).replace("/", "%2F")
