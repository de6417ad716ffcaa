"""Looking at files without the product's own readers."""

import difflib
import re
import zipfile
from itertools import combinations

from lxml import etree


def contents(path):
    """By member, for a zip."""
    if not zipfile.is_zipfile(path):
        return {"": path.read_bytes()}
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def files(folder):
    return {path.name: contents(path) for path in folder.iterdir() if path.is_file()}


def changed_lines(old, new):
    """Those that go and those that come."""
    before, after = contents(old), contents(new)
    pairs = ((before[name], after[name]) for name in before if before[name] != after[name])
    patches = (difflib.diff_bytes(difflib.unified_diff, a.splitlines(), b.splitlines(), n=0) for a, b in pairs)
    return [line for patch in patches for line in list(patch)[2:] if line[:1] in b"+-"]


def ids_in(data):
    return set(re.findall(rb""":id=["']([^"']+)""", data))


def dangling(old, new):
    """The ids that have gone from a model, and that it or its diagrams still name."""
    texts = [
        b"\n".join(
            data
            for each in (path, path.with_suffix(".notation"))
            if each.exists()
            for name, data in contents(each).items()
            if not name.startswith(("proxy", "personal"))
        )
        for path in (old, new)
    ]
    words = set(re.split(rb"""[\s"'#<>]+""", re.sub(rb""" (?:name|id|body|value)=("[^"]*"|'[^']*')""", b"", texts[1])))
    return (ids_in(texts[0]) - ids_in(texts[1])) & words


def own_bytes(data):
    """By xmi:id, and in the file's order, each element's bytes without those of the elements with an id inside it."""
    pieces, around = {b"": []}, [b""]
    for token in re.findall(rb"""[^<]*<(?:[^<>"']|"[^"]*"|'[^']*')*>|[^<]+|<""", data):
        tag = token[token.find(b"<") :]
        if tag[:1] == b"<" and tag[1:2] not in b"/?!":
            around.append(around[-1] if tag.startswith(b"<weight") else next(iter(ids_in(tag)), around[-1]))
        pieces.setdefault(around[-1], []).append(token)
        if (tag[:2] == b"</" or tag[-2:] == b"/>") and len(around) > 1:
            around.pop()
    return {name: b"".join(tokens) for name, tokens in pieces.items()}


def strangers(old, new, value):
    """The elements of a model that have changed or moved for no reason.

    A reason is the new `value`, or a reference to an element that has come or gone. A flow may also change if it
    shares an end with one that has a reason, as a fork's flows are all of one kind.
    """
    before, after = (own_bytes(b"".join(contents(path).values())) for path in (old, new))
    kept = [name for name in before if name in after]
    changed = {name for name in before.keys() | after.keys() if before.get(name) != after.get(name)}
    ends = {name: _ends(before.get(name, b"") + after.get(name, b"")) for name in changed}
    involved = changed - set(kept)
    while True:
        reached = involved.union(*(ends[name] for name in involved))
        more = {name for name in changed - involved if ends[name] & reached}
        if not more:
            break
        involved |= more
    found = []
    for name in changed - involved:
        was, now = (set(re.split(rb"""[\s"'#<>=/]+""", side[name])) for side in (before, after))
        if not (was ^ now) & involved and not any(word.startswith(value) for word in now - was):
            found.append(name)
    return found + [a for a, b in zip(kept, (name for name in after if name in before), strict=True) if a != b][:1]


def _ends(flow):
    return set(re.findall(rb"""\s(?:source|target)=["']([^"']+)""", flow))


def shapes(notation):
    """By the id of each shape: the view that holds it, the element that it shows, and its bounds."""
    found = {}
    for view in etree.parse(notation).iter("children"):
        shown, bounds = view.find("element"), view.find("layoutConstraint")
        if shown is not None and bounds is not None and view.get("type", "")[-11:] != "Compartment":
            box = tuple(
                int(bounds.get(key, usual)) for key, usual in (("x", 0), ("y", 0), ("width", 40), ("height", 40))
            )
            found[_id(view)] = _id(view.getparent()), shown.get("href", "").partition("#")[2], box
    return found


def _id(view):
    return next(value for key, value in view.items() if key.endswith("}id"))


def covering(old, new):
    """The pairs of shapes in one container that overlap, of which one is new."""
    before, after = shapes(old), shapes(new)
    return [
        (first, second)
        for (first, (a, _, (x, y, w, h))), (second, (b, _, (p, q, r, s))) in combinations(after.items(), 2)
        if a == b and not {first, second} <= before.keys() and x < p + r and p < x + w and y < q + s and q < y + h
    ]


def moved(old, new):
    before, after = shapes(old), shapes(new)
    return [view for view in before.keys() & after.keys() if before[view] != after[view]]


def faults(run):
    """What a validator has found, without the file's name and the places in it."""
    lines = (line.partition(": ")[2] for line in run.stdout.splitlines() if " ERROR " in line)
    return {re.sub(r"\S*/\S+|\bline \d+|@[0-9a-f]+|, \d+, \d+", "", line) for line in lines}
