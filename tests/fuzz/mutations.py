"""Ways to damage a file. Each takes its bytes and a source of chance, and gives other bytes."""

import copy
import gzip
import io
import json
import re
import zipfile

from lxml import etree

NUMBERS = [
    *("", "0", "-0", "-1", "-7", "1", "2", "007", "0.5", "1,5", "1,500", "1/0", "1/3", ".", "1e-99", "1e99", "1e999"),
    *("1e999999999", "nan", "inf", "-inf", "²", "٣", "13", "32", "61", "1000", "9999", "99999", "1000000", "0.0000001"),
    *("2147483648", "999999999999", "-999999999999", "9" * 17, "9" * 20, "9" * 400, "9" * 5000, "0." + "3" * 5000),
]
SCRAPS = [
    *",;\t\n\r\"'[]{}()<>:-+*&#%./\\|@=! \0\x85\ufeff\u2028",
    *("", "null", "true", "[]", "{}", "..", "<<: ", "? ", "&a ", "*a", "\\u{d800}", "\\ud800", "_xD800_", "&#0;"),
    *("id", "availability", "total", "hours per day: 0", "4ms", "3mo", "50%", "SS", "é", "x" * 3000, " " * 3000),
    *("0001-01-01", "9999-12-31", "9999-12-31T23:59:59", "2027-02-30", "2027-01-05T08:00+02:00", "24:00", "25:61"),
]
VALUES = [None, True, -1, 0, 1.5, 10**30, 1e308, float("nan"), "", "A", [], {}, [[]], [None], {"": None}, [1, 2, 3]]
_TOKEN = re.compile(rb"\w+|\W")
_NUMBER = re.compile(rb"(?<![\d_])\d+(?:\.\d+)?")


def mutated(data, draw):
    """The file after one to three changes. Those of an archive mostly go into a member."""
    if data.startswith(b"PK") and draw.random() < 0.9:
        return _in_a_member(data, draw)
    if data.startswith(b"\x1f\x8b") and draw.random() < 0.3:
        return gzip.compress(mutated(gzip.decompress(data), draw), mtime=0)
    for _ in range(draw.choice([1, 1, 2, 3])):
        ways = [_bytes, _token, _token, _number, _number, _line]
        if data.lstrip().startswith(b"<"):
            ways += [_element, _attribute, _attribute, _text] * 3
        elif data.lstrip().startswith(b"{"):
            ways += [_json] * 8
        data = draw.choice(ways)(data, draw) if data else data
    return data


def _in_a_member(data, draw):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    [name] = draw.choices(list(members), [1 + len(member) ** 0.5 for member in members.values()])
    if draw.random() < 0.05:
        del members[name]
    else:
        members[name] = mutated(members[name], draw)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, member in members.items():
            archive.writestr(zipfile.ZipInfo(name), member)
    return stream.getvalue()


def _bytes(data, draw):
    at, length = draw.randrange(len(data)), draw.choice([1, 1, 2, 8, 100])
    middle = draw.choice([b"", draw.randbytes(length), b"\xff" * length, bytes(length), data[at : at + length] * 2])
    return data[:at] if draw.random() < 0.15 else data[:at] + middle + data[at + length :]


def _token(data, draw):
    tokens = _TOKEN.findall(data)
    at = draw.randrange(len(tokens))
    word = draw.choice([token for token in tokens if token.isalnum()] or tokens)
    new = draw.choice([word, draw.choice(SCRAPS).encode(), draw.choice(SCRAPS).encode(), tokens[at] * 2000])
    tokens[at : at + draw.randrange(3)] = [new]
    return b"".join(tokens)


def _number(data, draw):
    numbers = list(_NUMBER.finditer(data))
    if not numbers:
        return _token(data, draw)
    number = draw.choice(numbers)
    return data[: number.start()] + draw.choice(NUMBERS).encode() + data[number.end() :]


def _line(data, draw):
    lines = data.splitlines(keepends=True)
    at, other = draw.randrange(len(lines)), draw.randrange(len(lines))
    line = lines[at]
    lines[at] = draw.choice([b"", line, lines[other]])
    lines[other] = draw.choice([lines[other], line, line + lines[other]])
    return b"".join(lines)


def _on_the_tree(change):
    def way(data, draw):
        try:
            root = etree.fromstring(data, etree.XMLParser(resolve_entities=False, remove_comments=True))
        except etree.XMLSyntaxError:
            return _token(data, draw)
        change(list(root.iter(etree.Element)), draw)
        return etree.tostring(root, encoding="utf-8", xml_declaration=True)

    return way


def _value(like, others, draw):
    """One from a like place or from any other, which makes things point at each other, or else an odd one."""
    text = draw.choice(draw.choice([like, like, others, others, NUMBERS, NUMBERS, SCRAPS]))
    return text.replace("\0", "")


@_on_the_tree
def _element(elements, draw):
    element, other = draw.choice(elements[1:] or elements), draw.choice(elements)
    parent, way = element.getparent(), draw.choice(["drop", "drop", "double", "copy", "empty", "rename"])
    if way == "copy" or parent is None:
        other.append(copy.deepcopy(element))
    elif way == "drop":
        parent.remove(element)
    elif way == "double":
        element.addnext(copy.deepcopy(element))
    elif way == "empty":
        element[:], element.text = [], None
    else:
        element.tag = other.tag


@_on_the_tree
def _attribute(elements, draw):
    stated = [(element, key) for element in elements for key in element.attrib]
    if not stated:
        return
    # Names are drawn first, or the rare attributes would hardly ever be hit.
    name = draw.choice(sorted({key for _, key in stated}))
    holders = [element for element, key in stated if key == name]
    element = draw.choice(holders if draw.random() < 0.9 else elements)
    ids = [each.get(key) for each, key in stated if key.endswith("}id")] or [each.get(key) for each, key in stated]
    if draw.random() < 0.2:
        element.attrib.pop(name, None)
    elif draw.random() < 0.3 and (value := element.get(name)):
        element.set(name, _inside(value, draw))
    else:
        element.set(name, _value([holder.get(name) for holder in holders], ids, draw))


@_on_the_tree
def _text(elements, draw):
    filled = [element for element in elements if (element.text or "").strip()]
    if not filled:
        return
    tag = draw.choice(sorted({element.tag for element in filled}))
    like = [element for element in filled if element.tag == tag]
    element = draw.choice(like)
    value = _value([each.text for each in like], [each.text for each in filled], draw)
    element.text = _inside(element.text, draw) if draw.random() < 0.3 else value


def _inside(text, draw):
    """A value that has a syntax of its own, with a part of it changed."""
    return draw.choice([_number, _token])(text.encode(), draw).decode(errors="replace").replace("\0", "")


def _json(data, draw):
    try:
        tree = json.loads(data)
    except (ValueError, RecursionError):
        return _token(data, draw)
    places = list(_places(tree))
    if places:
        (holder, key), (other, other_key) = draw.choice(places), draw.choice(places)
        holder[key] = copy.deepcopy(draw.choice([other[other_key], *draw.choices(VALUES, k=2), draw.choice(NUMBERS)]))
        if draw.random() < 0.2:
            del holder[key]
    return json.dumps(tree, indent=1).encode()


def _places(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from _places(value[key])
