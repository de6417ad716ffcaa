"""The grammar of the heads that matter to a schedule. It allows more than the language does, and never less."""

from __future__ import annotations

import re
from functools import cache
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput, UnexpectedToken

from mbse2hfgt.formats.sysml2.text.syntax import Formula, Head, Multiplicity, QualifiedName, Word
from mbse2hfgt.formats.sysml2.text.words import NAME, STRING, unquoted

_GRAMMAR = r"""
start: flag* (statement | then flag* node | then flag+ default)?
?statement: node | default | imported | alias | succession | onward | otherwise | until | metadata | bind

!flag: "public" | "private" | "protected" | "in" | "out" | "inout" | "derived" | "abstract" | "variation" | "variant"
     | "constant" | "readonly" | "ref" | "individual" | "snapshot" | "timeslice" | "standard" | "library"
     | "#" qualified
default: (declaration value? | value) -> both
       | "def" declaration? -> extended
imported: "import" "all"? reference wildcard* filtered*
filtered: "[" expression "]" -> nothing
!wildcard: EVERY
alias: "alias" identification? "for" reference
metadata: ("@" | "metadata") (("<" NAME ">")? NAME? (":" | "defined" "by"))? reference about?
        | "metadata" "def" declaration? -> metadata_def
about: "about" reference ("," reference)*

succession: ("succession" declaration?)? source (guard? "then" multiplicity? target)?
          | "succession" declaration? -> endless
onward: then target | multiplicity then target | guard "then" multiplicity? target
otherwise: "else" target -> default_target
         | "else" (clause | structure)?
until: "until" expression
!then: "then" multiplicity?
source: "first" multiplicity? end
target: end
?end: (NAME ("::>" | "references"))? reference multiplicity? -> end
guard: "if" expression

?node: usage | definition | action | flow | allocation | performed
usage: kind declaration? value? -> both
definition: (kind | action_word | connector) defining declaration? -> both
!defining: "def"
!kind: "package" | "part" | "item" | "attribute" | "occurrence" | "state" | "calc" | "case" | "use" "case" | "analysis"
     | "verification" | "port" | "actor" | "subject" | "fork" | "join" | "merge" | "decide" | "enum"
!connector: "connection"
action: action_word declaration? (value | behaviour)? -> both
      | behaviour -> both
!action_word: "action"
performed: performing (reference_to specialization* value? | (action | usage))? -> both
!performing: "perform" | "include" | "exhibit" | "event" | "do" | "entry" | "exit"
reference_to: reference

?behaviour: accept | send | assign | terminate | structure
accept: "accept" payload? trigger? ("via" expression)?
payload: reference multiplicity? -> accepted
       | reference? specialization_of_payload specialization* -> typed
specialization_of_payload: (":" | "defined" "by" | ":>" | "subsets") reference
!trigger: ("after" | "at" | "when") expression
send: "send" sent? via? receiver?
sent: expression
via: "via" expression
receiver: "to" expression
assign: "assign" primary ":=" expression
terminate: "terminate" sent?
structure: guard clause? -> if_node
         | "while" expression clause? -> while_node
         | "loop" clause? -> loop_node
         | "for" declaration "in" expression clause? -> for_node
clause: action_word declaration?

flow: flow_word (flow_ends | declaration? value? ("of" flowing)? ("from" flow_ends)?) -> both
!flow_word: "flow" | "message" | "succession" "flow"
flowing: reference specialization* value? | multiplicity reference
flow_ends: reference "to" reference
allocation: ("allocation" declaration?)? "allocate" multiplicity? end "to" multiplicity? end
          | "allocation" declaration? -> endless
bind: ("binding" declaration?)? "bind" multiplicity? end "=" multiplicity? end

declaration: (identification specialization* | specialization+) -> both
identification: "<" NAME ">" NAME? -> short
              | NAME
specialization: (":" | "defined" "by") references -> types
              | (":>" | "subsets" | "specializes") references -> subsets
              | ("::>" | "references") references -> refers
              | (":>>" | "redefines") references -> redefines
              | (("=>" | "crosses") reference | "ordered" | "nonunique" | "parallel") -> nothing
              | multiplicity -> counted
references: "~"? reference ("," "~"? reference)*
!multiplicity: "[" bound (".." bound)? "]"
?bound: literal | reference -> name
value: ("=" | ":=" | "default" ("=" | ":=")?) expression
!reference: ROOT? NAME (("::" | ".") NAME)*
qualified: NAME ("::" NAME)*

!?expression: relation | "if" relation "?" expression "else" expression -> other
!?relation: range | relation (RELATION | "<" | ">" | "@" | "and" | "or" | "xor" | "implies") range -> other
          | relation ("as" | "meta" | "istype" | "hastype") range -> other
!?range: sum | sum ".." sum -> binary
!?sum: product | sum ("+" | "-") product -> binary
!?product: power | product ("*" | "/" | "%") power -> binary
!?power: signed | signed ("**" | "^") power -> binary
!?signed: primary | ("+" | "-") signed -> sign | ("not" | "~" | "all" | "@") signed -> other
!?primary: literal
         | reference -> name
         | "new"? reference "(" (argument ("," argument)*)? ")" -> call
         | "(" (expression ("," expression)* ","?)? ")" -> group
         | "(" "as" reference ")" -> other
         | primary "[" expression "]" -> unit
         | (primary "#" "(" expression ("," expression)* ")" | primary "." (NAME | BODY) | BODY) -> other
         | (reference "." "metadata" | reference "." BODY | primary ".?" BODY) -> other
         | primary "->" reference (BODY | reference | "(" (argument ("," argument)*)? ")") -> other
!?argument: expression | reference "=" expression -> other
!literal: NUMBER | STRING | "true" | "false" | "null" | "*"

ROOT: /\$\s*::/
EVERY.2: /::\s*\*\*?/
RELATION.2: /[=!]==?|<=|>=|\?\?|@@|[&|]/
BODY: /\{\s*\}/
NUMBER.2: /(?:[0-9]*\.[0-9]+|[0-9]+)(?:[eE][-+]?[0-9]+)?/
%ignore /\s+/
"""
_PREFIXES = r"(?:(?:public|private|protected|then|abstract|variation|variant|ref|in|out|inout|#\s*\S+)\s+)*+"
# Of these only the kind and the name are of use.
_PASSED_OVER = re.compile(
    rf"({_PREFIXES})(connect|connection(?!\s+def\b)|interface|transition|dependency|satisfy|assert|assume|require"
    r"|requirement|constraint|concern|verify|frame|render|rendering|view|viewpoint|expose|filter|return|objective"
    rf"|stakeholder|not|end|(?:flow|allocation)(?=\s+def\b))\b(?!\s*=)\s*(def\b)?\s*({NAME})?"
)
_LISTS = ("types", "subsets", "references", "redefines", "about")

Parts = list[tuple[str, Any]]  # fields of a Head


def parse_head(text: str) -> Head:
    if match := _PASSED_OVER.match(text):
        named = match[4] and match[2] not in ("connect", "expose", "filter", "satisfy", "assert", "not", "verify")
        name = Word(unquoted(match[4]), *match.span(4)) if named else None
        return Head(match[2], frozenset(match[1].split()), bool(match[3]), name, then_end=4 * text.startswith("then"))
    try:
        head: Any = _parser().parse(text)
    except UnexpectedInput as error:
        at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
        position = len(text) if at_end else error.pos_in_stream or 0
        word = re.compile(rf"{NAME}|\S|").match(text, position)
        return Head("unknown", fault=Word(word[0][:40] if word else "", position, position))
    assert isinstance(head, Head)
    return head


@cache
def _parser() -> Lark:
    terminals = f"NAME: /{NAME}/\nSTRING: /{STRING}/\n"
    return Lark(_GRAMMAR + terminals, parser="lalr", lexer="basic", transformer=_Heads(), maybe_placeholders=False)


def _head(parts: Parts) -> Head:
    fields: dict[str, Any] = {"kind": "ref"}
    flags = set()
    for key, value in parts:
        if key == "flag":
            flags.add(value)
        else:
            fields[key] = fields.get(key, ()) + value if key in _LISTS else value
    return Head(flags=frozenset(flags), **fields)


def _parts(children: list[Any]) -> Parts:
    return [part for child in children if isinstance(child, list) for part in child]


def _word(token: Token) -> Word:
    return Word(unquoted(token.value), token.start_pos or 0, token.end_pos or 0)


def _formula(operator: str, operands: tuple[Any, ...], children: list[Any]) -> Formula:
    first, last = children[0], children[-1]
    start = first.start_pos if isinstance(first, Token) else first.start
    return Formula(operator, operands, start or 0, (last.end_pos if isinstance(last, Token) else last.end) or 0)


def _of(children: list[Any], kind: type) -> tuple[Any, ...]:
    return tuple(child for child in children if isinstance(child, kind))


def _kind(name: str) -> Any:
    """A rule that gives a statement its kind."""
    return lambda self, children: [("kind", name), *_parts(children)]


def _field(name: str) -> Any:
    """A rule whose last child is a field of the head."""
    return lambda self, children: [(name, children[-1])]


def _with_ends(name: str) -> Any:
    return lambda self, children: [("kind", name), *_parts(children), *self.flow_ends(_of(children, QualifiedName))]


class _Heads(Transformer[Token, Head]):
    """Each method is named after a rule. Those of declarations give `Parts`, and those of expressions a `Formula`."""

    onward, default_target = _kind("onward"), _kind("else onward")
    otherwise, endless = _kind("else"), _kind("endless")
    accept, send, terminate, if_node, loop_node = map(_kind, ("accept", "send", "terminate", "if", "loop"))
    source, target, guard, value, sent = map(_field, ("source", "target", "guard", "value", "argument"))
    types, subsets, refers, redefines = map(_field, ("types", "subsets", "references", "redefines"))
    counted, receiver, via = map(_field, ("multiplicity", "receiver", "receiver"))
    allocation, bind = _with_ends("allocate"), _with_ends("bind")

    def start(self, children: list[Any]) -> Head:
        return _head(_parts(children))

    def both(self, children: list[Any]) -> Parts:
        return _parts(children)

    def nothing(self, children: list[Any]) -> Parts:
        return []

    flowing = qualified = nothing

    def flag(self, children: list[Any]) -> Parts:
        return [("flag", children[0].value), *([] if children[0] == "#" else [("slot", children[0].end_pos)])]

    def then(self, children: list[Any]) -> Parts:
        last = children[-1]
        return [("flag", "then"), ("then_end", last.end_pos if isinstance(last, Token) else last.end)]

    def kind(self, children: list[Token]) -> Parts:
        return [("kind", " ".join(children)), ("slot", children[-1].end_pos)]

    action_word = connector = flow_word = kind

    def performing(self, children: list[Token]) -> Parts:
        word = children[0].value
        kind = {"event": "occurrence", "exhibit": "state"}.get(word, "action")
        return [("flag", word), ("kind", kind), ("slot", children[0].end_pos)]

    def reference_to(self, children: list[Any]) -> Parts:
        return [("references", tuple(children)), ("flag", "shorthand")]

    def extended(self, children: list[Any]) -> Parts:
        return [("is_def", True), *_parts(children)]

    def metadata_def(self, children: list[Any]) -> Parts:
        return [("kind", "metadata"), *self.extended(children)]

    def metadata(self, children: list[Any]) -> Parts:
        return [("kind", "metadata"), ("types", _of(children, QualifiedName)), *_parts(children)]

    def about(self, children: list[Any]) -> Parts:
        return [("about", tuple(children))]

    def alias(self, children: list[Any]) -> Parts:
        return [("kind", "alias"), ("target", children[-1]), *_parts(children)]

    def wildcard(self, children: list[Token]) -> Parts:
        return [("flag", "**" if children[0].endswith("**") else "*")]

    def succession(self, children: list[Any]) -> Parts:
        parts = _parts(children)
        return [("kind", "succession" if parts[-1][0] == "target" else "first"), *parts]

    def until(self, children: list[Any]) -> Parts:
        return [("kind", "until")]

    def assign(self, children: list[Any]) -> Parts:
        return [("kind", "assign")]

    def end(self, children: list[Any]) -> Any:
        return _of(children, QualifiedName)[0]

    def flow_ends(self, children: Any) -> Parts:
        return [("source", children[0]), ("target", children[1])]

    def accepted(self, children: list[Any]) -> Parts:
        return [("payload", children[0])]

    def typed(self, children: list[Any]) -> Parts:
        return _parts(children)[:1]

    specialization_of_payload = accepted

    def trigger(self, children: list[Any]) -> Parts:
        return [("trigger", children[0].value), ("argument", children[1])]

    def while_node(self, children: list[Any]) -> Parts:
        return [("kind", "while"), ("guard", children[0]), *_parts(children)]

    def for_node(self, children: list[Any]) -> Parts:
        return [("kind", "for"), ("guard", children[1]), *_parts(children[2:])]

    def clause(self, children: list[Any]) -> Parts:
        return [("clause", _head([*_parts(children), ("flag", "body")]))]

    def short(self, children: list[Token]) -> Parts:
        return list(zip(("short", "name"), map(_word, children), strict=False))

    def identification(self, children: list[Token]) -> Parts:
        return [("name", _word(children[0]))]

    def references(self, children: list[Any]) -> tuple[QualifiedName, ...]:
        return tuple(children)

    def reference(self, children: list[Token]) -> QualifiedName:
        rooted = children[0].type == "ROOT"
        dots = frozenset(number for number, joint in enumerate(children[1 + rooted :: 2], 1) if joint == ".")
        return QualifiedName(tuple(map(_word, children[rooted::2])), dots, rooted)

    def multiplicity(self, children: list[Any]) -> Multiplicity:
        lower = children[1] if len(children) > 3 else None
        return Multiplicity(lower, children[-2], children[0].start_pos, children[-1].end_pos)

    def literal(self, children: list[Token]) -> Formula:
        [token] = children
        if token.type == "STRING":
            return _formula("string", (unquoted(token.value),), children)
        kinds = {"true": "flag", "false": "flag", "null": "list", "*": "many"}
        return _formula(kinds.get(token, "number"), () if token == "null" else (token.value,), children)

    def name(self, children: list[Any]) -> Formula:
        return _formula("name", tuple(children), children)

    def call(self, children: list[Any]) -> Formula:
        return _formula("call", _of(children, QualifiedName)[:1], children)

    def group(self, children: list[Any]) -> Formula:
        items = _of(children, Formula)
        return _formula("group" if len(items) == 1 else "list", items, children)

    def unit(self, children: list[Any]) -> Formula:
        return _formula("unit", _of(children, Formula), children)

    def binary(self, children: list[Any]) -> Formula:
        return _formula(children[1].value, _of(children, Formula), children)

    def sign(self, children: list[Any]) -> Formula:
        return _formula("minus" if children[0] == "-" else "group", (children[1],), children)

    def other(self, children: list[Any]) -> Formula:
        return _formula("other", (), children)

    def imported(self, children: list[Any]) -> Parts:
        return [("kind", "import"), ("target", children[0]), *_parts(children)]

    def defining(self, children: list[Any]) -> Parts:
        return [("is_def", True)]
