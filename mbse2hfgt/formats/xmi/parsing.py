"""From the bytes of XMI to XML: at once where libxml2 takes them, and else after mending what tools are known to do."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

from lxml import etree
from lxml.etree import _Element

from mbse2hfgt.base import text, xml
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing, located
from mbse2hfgt.base.progress import announce
from mbse2hfgt.formats.xmi import profile
from mbse2hfgt.formats.xmi.profile import Dialect
from mbse2hfgt.formats.xml_size import whole_tree

Element: TypeAlias = _Element  # lxml documents it under that name
Events: TypeAlias = Iterator[tuple[str, Element]]

_SETTINGS: dict[str, Any] = {
    **dict.fromkeys(["no_network", "huge_tree", "remove_blank_text", "remove_comments", "remove_pis"], True),
    "resolve_entities": False,
}
_PROLOG = r"(?:[^<]++|<\?.*?\?>|<!--.*?-->)*+"
_DOCTYPE = re.compile(_PROLOG.encode() + rb"<!DOCTYPE", re.DOTALL)
_ROOT = re.compile(_PROLOG + r"<[^\s/>]+", re.DOTALL)
_VERSION_1_1 = re.compile(r"""<\?xml\s+version\s*=\s*["']1\.1""")
_CHARACTER = re.compile(r"<!\[CDATA\[.*?\]\]>|&#(?:x0*([01]?[0-9a-fA-F])|0*([0-3]?[0-9]));", re.DOTALL)
_TAG = re.compile(r"""<!--.*?-->|<!\[CDATA\[.*?\]\]>|<([^\s/>!?](?:"[^"]*+"|'[^']*+'|[^'">]++)*+)>""", re.DOTALL)
_VALUE = re.compile(r"""("[^"]*"|'[^']*')""")
_PREFIXED = re.compile(r"(?<!\S)([^\W\d][\w.-]*):([\w.-]+)")
_WIDE = ("utf-16", "utf-32")
# Without these, nothing in the file can be told apart from a tool's own data.
_NEEDED = {"xmi", "xsi", "uml", profile.NAME}


class Parsed(NamedTuple):
    root: Element
    codec: str  # that of the file, for whatever is written into it


def stream(name: str, data: bytes) -> Events:
    """The starts and ends of the elements, while they are being parsed. It raises XMLSyntaxError."""
    _refuse_doctype(name, data)
    source = io.BytesIO(data)
    announce("parsing", lambda: source.tell() / max(1, len(data)))
    return etree.iterparse(source, events=("start", "end"), **_SETTINGS)


def can_stream(data: bytes) -> bool:
    """At a byte that it cannot convert to UTF-8, the older libxml2 of Windows' lxml ends a stream without a word."""
    return declared_codec(data).startswith("utf-8") and text.codec_named(_declaration(data)) == "utf-8"


def walk(root: Element) -> Events:
    """The same for a tree that has been parsed."""
    return etree.iterwalk(root, events=("start", "end"))


def _refuse_doctype(name: str, data: bytes) -> None:
    if _DOCTYPE.match(data[: 2**20].replace(b"\0", b"")):
        raise InputError(
            "The XML has a DOCTYPE, which could define entities", "Delete it: XMI 2 needs none", place=name
        )


def _declaration(data: bytes) -> str:
    found = re.match(rb"""[^>]*encoding\s*=\s*["']([\w.-]+)""", data[:200].replace(b"\0", b""))
    return found[1].decode() if found else "UTF-8"


def declared_codec(data: bytes) -> str:
    """ASCII for one that Python lacks: with character references, that is right in every file."""
    if evident := text.evident_codec(data):
        return evident
    codec = text.codec_named(_declaration(data)) or "ascii"
    return "utf-8" if codec.startswith(_WIDE) else codec  # which the bytes would have shown


def fits_declaration(data: bytes) -> bool:
    return bool(text.evident_codec(data)) or text.fits(data, text.as_on_windows(data, declared_codec(data)))


def is_unicode(data: bytes) -> bool:
    """Whether its encoding is beyond doubt. Text in a code page is hardly ever valid UTF-8 by chance."""
    return bool(text.evident_codec(data)) or (declared_codec(data) == "utf-8" and text.fits(data, "utf-8"))


def refuse_shifting(codec: str) -> None:
    """In these encodings any byte may be half of a character, so the file's text cannot be changed in place."""
    if codec.startswith(("iso2022", "hz", "utf-7")):
        raise InputError(f"A model in the encoding {codec} can be read, but not changed", "Save it as UTF-8")


def parse(name: str, data: bytes, encoding: str | None, warnings: list[str]) -> Parsed:
    """The whole tree. `encoding` is what the user says, and counts before the declaration."""
    _refuse_doctype(name, data)
    if encoding is None or is_unicode(data):
        encoding = None
        with suppress(etree.XMLSyntaxError):
            return Parsed(whole_tree(data, **_SETTINGS), declared_codec(data))
    with located(place=name):
        codec = _codec(data, encoding, warnings)
        content = _with_prefixes(_as_xml_1_0(text.decode(data, warnings, codec)), warnings).encode(errors="replace")
    _refuse_doctype(name, content)  # another encoding may have hidden it
    try:
        return Parsed(whole_tree(content, encoding="utf-8", **_SETTINGS), codec)
    except etree.XMLSyntaxError as error:
        raise InputError(
            f"The XML is damaged or cut off: {error.msg}",
            "Save or export the model again",
            place=f"{name}, line {error.lineno}" if name else f"line {error.lineno}",
        ) from None


def _codec(data: bytes, given: str | None, warnings: list[str]) -> str:
    if given:
        return text.as_on_windows(data, text.known_codec(given))
    if evident := text.evident_codec(data):
        return evident
    declared = _declaration(data)
    codec = text.codec_named(declared)
    if codec is None:
        cause = f"The XML declares the encoding {declared!r}, which is not known"
        raise InputError(cause, f"Save it as UTF-8, or name its encoding with {Argument('encoding')}", place="line 1")
    wide = codec.startswith(_WIDE)
    if not wide and text.fits(data, codec):
        return codec
    actual = "utf-8" if text.fits(data, "utf-8") else text.as_on_windows(data, codec)
    if actual != codec:
        warnings.append(
            f"The file declares the encoding {declared}, but does not keep to it, and was read as {actual}. "
            f"If names look wrong, give {Argument('encoding')}."
        )
    elif wide or codec in ("utf-8", "ascii"):
        return text.guessed_codec(data, warnings)
    return actual


def _as_xml_1_0(content: str) -> str:
    """EMF writes XML 1.1 once a text holds a control character. Those get the spelling that `xml.restore` knows."""

    def spelled(match: re.Match[str]) -> str:
        code = int(match[1], 16) if match[1] else int(match[2] or 0)
        return xml.escape(chr(code)) if 0 < code < 32 else match[0]

    return _CHARACTER.sub(spelled, content) if _VERSION_1_1.match(content) else content


def _with_prefixes(content: str, warnings: list[str]) -> str:
    """MagicDraw applies some profiles' stereotypes without declaring their prefix."""
    names = {name for tag in _TAG.findall(content) for name in _PREFIXED.findall(_VALUE.sub(" ", tag))}
    declared = {name for prefix, name in names if prefix == "xmlns"}
    missing = sorted({prefix for prefix, _ in names} - declared - _NEEDED - {"xml", "xmlns"})
    root = _ROOT.match(content)
    if not missing or root is None:
        return content
    warnings.append(f"The XML does not declare the prefix {listing(missing)}, which is taken to be a profile's.")
    declarations = "".join(f' xmlns:{prefix}="urn:undeclared:{number}"' for number, prefix in enumerate(missing))
    return content[: root.end()] + declarations + content[root.end() :]


def recognise(root: Element) -> tuple[str, Dialect]:
    """The namespace of XMI, in braces, and the dialect. Other XML is refused."""
    spaces = list(root.nsmap.values())
    xmi = next((uri for uri in spaces if re.search(r"omg\.org/(spec/)?XMI", uri)), None)
    tag = local_name(root)
    if tag == "XMI" and root.get("xmi.version"):
        raise InputError("The file is XMI 1, which has no UML 2 activities", "Export it as XMI 2.1 or later")
    if xmi is None or any("/gmf/runtime/" in uri for uri in spaces) or tag == "ArchitectureDescription":
        raise InputError(
            f"The XML is not a UML model: its root is <{tag}>",
            "Give an XMI export, an .mdzip, or for Papyrus the .uml file",
        )
    return f"{{{xmi}}}", "uml" if any("eclipse.org/uml2" in uri for uri in spaces) else "xmi"


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]
