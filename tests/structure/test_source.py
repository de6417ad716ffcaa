"""Rules of the source that no linter knows."""

import ast
import dataclasses
import re
from collections import Counter
from pathlib import Path

import pytest

import mbse2hfgt as hf
from mbse2hfgt.project.fields import Role, fields_of

PACKAGE = Path(hf.__file__).parent
TREES = {path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_bytes()) for path in PACKAGE.rglob("*.py")}
BRANCHES = (ast.If, ast.IfExp, ast.For, ast.While, ast.ExceptHandler, ast.match_case)


def nodes(kind):
    return [(path, node) for path, tree in TREES.items() for node in ast.walk(tree) if isinstance(node, kind)]


def branch_points(function):
    """Unlike ruff's count, this takes in comprehensions, conditional expressions, `and` and `or`."""
    count = 0
    for node in ast.walk(function):
        if isinstance(node, ast.comprehension):
            count += 1 + len(node.ifs)
        count += len(node.values) - 1 if isinstance(node, ast.BoolOp) else isinstance(node, BRANCHES)
    return count


def test_no_function_has_more_than_20_branch_points():
    assert branch_points(ast.parse("[a or b for a in c if a] if d else e")) == 4
    assert [f"{path}: {node.name}" for path, node in nodes(ast.FunctionDef) if branch_points(node) > 20] == []


def test_no_two_classes_share_a_name():
    assert [name for name, count in Counter(node.name for _, node in nodes(ast.ClassDef)).items() if count > 1] == []


def test_only_the_command_line_and_its_text_name_flags():
    terminal = ("cli/", "report/terminal.py", "report/control_text.py")
    texts = [(path, node.value) for path, node in nodes(ast.Constant) if isinstance(node.value, str)]
    named = [(path, text) for path, text in texts if re.search(r"(?<![\w-])--[a-z]{2}", text)]
    assert named
    assert [(path, text) for path, text in named if not path.startswith(terminal)] == []


def test_no_module_changes_another_on_import():
    for path, tree in TREES.items():
        imported = {alias.asname or alias.name for node in tree.body for alias in getattr(node, "names", ())}
        calls = [node.value for node in tree.body if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call)]
        owners = [ast.unparse(call.func).partition(".")[0] for call in calls if isinstance(call.func, ast.Attribute)]
        assert imported.isdisjoint(owners) or path.endswith("worker_main.py"), path


@pytest.mark.parametrize(
    ("record", "in_net", "by_hand"),
    [
        (hf.Task, hf.Transition, {"id", "name", "uses", "produces", "modes"}),
        (hf.Operand, hf.Place, {"id", "name", "availability", "renewable", "parts"}),
    ],
)
def test_every_field_is_declared_and_the_net_has_those_that_count(record, in_net, by_hand):
    declared = {field.name for field in fields_of(record, structure=True)}
    assert {field.name for field in dataclasses.fields(record)} - declared == by_hand
    counting = {field.name for field in fields_of(record) if field.role is not Role.DESCRIBES} - {"deliveries"}
    assert counting <= {field.name for field in dataclasses.fields(in_net)}
