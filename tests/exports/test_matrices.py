"""Labelled matrices in pandas, NumPy, LaTeX and a notebook."""

import subprocess
import sys

import numpy as np
import pytest
from lxml import html

import mbse2hfgt as hf
from mbse2hfgt.base.latex import escape
from mbse2hfgt.hfgt.matrix import LabelledMatrix, LabelledTensor, sparse


@pytest.fixture
def result():
    return hf.check(hf.Project([hf.Task("A", 2, {"crew": 3})], [], [hf.Operand("crew", 4)]), {"A": 1})


@pytest.mark.parametrize("stored", [False, True])
def test_a_frame_keeps_the_labels_and_is_a_copy(result, stored):
    starts, takes = result.U_minus.to_pandas(sparse=stored), result.model.net.M_minus.to_pandas(sparse=stored)
    assert starts.loc["A"].to_dict() == {1: 0, 2: 1, 3: 0, 4: 0}
    assert takes.loc["crew"].to_dict() == {"A": 3, "Finish Project": 0}
    assert [axis.name for axis in (*takes.axes, *starts.axes)] == ["place", "transition", "transition", "k"]
    assert not np.shares_memory(starts.to_numpy(), result.U_minus.values)


def test_a_sparse_frame_of_fractions_is_filled_with_zeros():
    frame = sparse({"p": {"b": 0.5}, "q": {}}, ["a", "b"], ("place", "transition")).to_pandas(sparse=True)
    assert (frame.to_numpy().tolist(), frame.sparse.density) == ([[0, 0.5], [0, 0]], 0.25)
    assert (frame.index.name, frame.columns.name) == ("place", "transition")


def test_what_is_too_large_to_be_dense_is_refused_and_shows_its_corner():
    matrix = sparse({f"<p{n}>": {"t0": n} for n in range(20_000)}, [f"t{n}" for n in range(10_001)])
    for dense in (matrix.to_pandas, matrix.to_latex):
        with pytest.raises(hf.InputError, match="20,000 by 10,001 is past the limit of 200,000,000"):
            dense()
    lines = repr(matrix).splitlines()
    assert (lines[-3].split(), lines[-1]) == (["<p19>", "19", *"0" * 9, "..."], "<LabelledMatrix 20000 x 10001>")
    page = html.fromstring(matrix._repr_html_())
    assert [cell.text for cell in page.findall("tbody/tr")[-2]] == lines[-3].split()
    assert page.findtext("caption") == lines[-1]


def test_a_small_matrix_is_shown_whole(result):
    assert repr(result.use) == "     0 1 2\ncrew 0 3 3"
    assert [cell.text for cell in html.fromstring(result.use._repr_html_()).find("tbody/tr")] == ["crew", "0", "3", "3"]


def test_a_tensor_goes_to_numpy_and_pandas():
    burn = hf.Capability("burn", "Plant", "burn", inputs={"coal": 0.5}, outputs={"power": 2})
    tensor = hf.Enterprise([hf.Resource("Yard"), hf.Resource("Plant")], [burn]).tensor_minus
    assert np.asarray(tensor).tolist() == [[[0], [0.5]], [[0], [0]]]
    assert tensor.to_pandas().to_dict() == {("coal", "Plant", "burn"): 0.5}
    assert tensor.to_pandas().index.names == ["operand", "buffer", "capability"]
    empty = LabelledTensor([list(map(str, range(600)))] * 3, {})
    assert empty.to_pandas().empty
    with pytest.raises(hf.InputError, match="600 by 600 by 600"):
        np.asarray(empty)


def test_latex_is_a_plain_table_of_any_width():
    matrix = LabelledMatrix(["a_1"], range(1, 13), np.array([[-1, 0.5, *range(10)]]))
    assert matrix.to_latex().splitlines() == [
        r"\begin{tabular}{l|rrrrrrrrrrrr}",
        r" & 1 & 2 & 3 & 4 & 5 & 6 & 7 & 8 & 9 & 10 & 11 & 12 \\",
        r"\hline",
        r"a\_1 & $-$1 & 0.5 & 0 & 1 & 2 & 3 & 4 & 5 & 6 & 7 & 8 & 9 \\",
        r"\end{tabular}",
    ]


@pytest.mark.parametrize(
    ("text", "spelled"),
    [
        (r"\input{x} 5% & $#", r"\textbackslash{}input\{x\} 5\% \& \$\#"),
        ("[1]*\n\na--b", "{[}1]{*}  a-{}-b"),
        ("^^5c<~", r"\textasciicircum{}\textasciicircum{}5c\textless{}\textasciitilde{}"),
        ("Süß í → 掘\0", r"S\"{u}ß \'{\i} $\rightarrow$ {[}U+6398]{[}U+0000]"),
    ],
)
def test_a_label_stays_text_in_latex(text, spelled):
    assert escape(text) == spelled


def test_other_scripts_can_be_kept_in_latex():
    assert r"掘\_ & 1" in LabelledMatrix(["掘_"], [1], np.array([[1]])).to_latex(unicode=True)


def test_pandas_is_optional(result, monkeypatch):
    script = "import sys, mbse2hfgt as hf; hf.Net([], [], []).M_plus.to_latex(); print('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "False\n"
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(hf.InputError, match="pip install pandas"):
        result.Q_S.to_pandas()
