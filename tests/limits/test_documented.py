"""The table of limits in the docs and the constants in the source say the same."""

import ast
import importlib
import re
from pathlib import Path

import mbse2hfgt as hf

PACKAGE = Path(hf.__file__).parent
PAGE = (Path(__file__).parents[2] / "docs/reference/limits.md").read_text(encoding="utf-8")
ROWS = [line.split("|")[1:-1] for line in PAGE.splitlines() if line.endswith("` |")]
# These tell what something is, and limit nothing.
NO_LIMITS = {
    ("base.files", "POINTER_BYTES"),
    ("formats.table.durations", "_MOST_MONTHS"),
    ("base.time.calendars", "DAY"),
}
POWERS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")


def constants(cell):
    """A name without a module is in that of the name before it."""
    module = ""
    for path in re.findall(r"`([\w.]+)`", cell):
        module = path.rpartition(".")[0] or module
        yield module, path.rpartition(".")[2]


def numbers(cell):
    for digits, power, unit in re.findall(r"([0-9]+(?:,[0-9]{3})*)([⁰¹²³⁴-⁹]*)( MiB)?", cell):
        yield int(digits.replace(",", "")) ** int(power.translate(POWERS) or 1) * (2**20 if unit else 1)


def test_each_row_states_the_values_of_its_constants():
    assert len(ROWS) > 50
    for what, limit, _, names in ROWS:
        values = [getattr(importlib.import_module(f"mbse2hfgt.{module}"), name) for module, name in constants(names)]
        assert list(numbers(limit)) == values, what


def limits_in(source):
    """The constants that are called MAX_, or that a refusal compares something with."""
    tree = ast.parse(source)
    stated = [node for node in tree.body if isinstance(node, ast.Assign) and not isinstance(node.value, ast.Call)]
    own = {name.id for node in stated for name in ast.walk(node.targets[0]) if isinstance(name, ast.Name)}
    found = {name for name in own if name.lstrip("_").startswith("MAX_")}
    for node in ast.walk(tree):
        if isinstance(node, ast.If) and re.match(r"raise |\S*\.(fail|_refuse)\(", ast.unparse(node.body[-1])):
            tests = [test for test in ast.walk(node.test) if isinstance(test, ast.Compare)]
            sized = [test for test in tests if isinstance(test.ops[0], ast.Lt | ast.LtE | ast.Gt | ast.GtE)]
            found |= {name.id for test in sized for name in ast.walk(test) if isinstance(name, ast.Name)} & own
    return found


def test_no_limit_is_missing_from_the_table():
    assert limits_in("A, B, MAX_C = 1, 2, 3\nif x > A:\n    raise E\nif x > B:\n    pass") == {"A", "MAX_C"}
    found = {
        (".".join(path.relative_to(PACKAGE).with_suffix("").parts), name)
        for path in PACKAGE.rglob("*.py")
        if re.search(r"^_?[A-Z_, ]+ = [0-9M]", source := path.read_text(encoding="utf-8"), re.MULTILINE)
        for name in limits_in(source)
    }
    assert sorted(found - {constant for row in ROWS for constant in constants(row[3])} - NO_LIMITS) == []
