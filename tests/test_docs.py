"""The commands and Python examples of the README and the docs run."""

import ast
import importlib.util
import json
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^ *```(\w*)(?: title="([^"]+)")?\n(.*?)^ *```', re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_examples_run_and_links_resolve(page, cli, tmp_path, monkeypatch):
    text, names, printed = page.read_text(encoding="utf-8"), {}, ""
    shutil.copytree(ROOT / "models", tmp_path / "models")
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.chdir(tmp_path)
    for language, title, code in BLOCK.findall(text):
        if title:
            Path(title).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, names)
        elif language == "sh":
            # Installing is left to CI, which runs the README's one-line commands whole.
            for line in re.findall(r"(?:^ *|&& \.venv/bin/)mbse2hfgt (.*)", code, re.MULTILINE):
                run = cli(*shlex.split(line, comments=True))
                assert run.code == int("# exits 1" in line), line + run.err
                printed = run.out
        elif language == "output":
            assert [line for line in timeless(code).splitlines() if line not in timeless(printed)] == []
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_generated_pages_are_current():
    for path, text in runpy.run_path(str(ROOT / "docs/generate.py"))["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, "Run: python docs/generate.py"


def test_the_manuals_first_page_leads_to_every_other():
    index = (ROOT / "docs/README.md").read_text(encoding="utf-8")
    names = [page.relative_to(ROOT / "docs").as_posix() for page in PAGES if page.name != "README.md"]
    assert [name for name in names if f"]({name})" not in index] == []


def timeless(text):
    """Without OR-Tools, another engine may be the one that answers."""
    return re.sub(r"[\d.]+ s\)" if importlib.util.find_spec("ortools") else r"\w+, [\d.]+ s\)", "s)", text)


def test_the_notebook_runs_and_shows_the_papers_matrices(monkeypatch):
    """A cell's last expression must show itself. Where it is a matrix, that must be what the notebook has stored."""
    monkeypatch.chdir(ROOT / "docs")
    names, matrices = {}, 0
    for cell in json.loads(Path("paper.ipynb").read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            *statements, last = ast.parse("".join(cell["source"])).body
            exec(compile(ast.Module(statements, []), "paper.ipynb", "exec"), names)
            shown = eval(ast.unparse(last), names) if isinstance(last, ast.Expr) else exec(ast.unparse(last), names)
            stored = cell["outputs"][-1].get("data", {})
            assert ("text/html" in stored) == bool(hasattr(shown, "_repr_html_") and shown._repr_html_())
            if hasattr(shown, "shape"):
                assert numbers_in(shown._repr_html_()) == numbers_in("".join(stored["text/html"]))
                matrices += 1
    assert matrices == 6


def numbers_in(table):
    return re.findall(r">(\d+)</td>", table)
