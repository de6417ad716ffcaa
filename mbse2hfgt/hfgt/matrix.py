"""Matrices that keep the names of their rows and columns."""

from __future__ import annotations

import importlib
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from mbse2hfgt.base import latex
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.templates import markup

MAX_DENSE_CELLS = 200_000_000
_MOST_SHOWN = 60
_CORNER = 20, 10  # the rows and columns that are shown of a larger matrix

AxisNames = tuple[str | None, str | None]


@dataclass(eq=False)
class LabelledMatrix:
    """`matrix[row, column]` and `matrix[row]` go by label; `values` is the NumPy or SciPy array."""

    rows: Sequence[str]
    columns: Sequence[Hashable]
    values: Any
    axis_names: AxisNames = (None, None)  # what its rows and its columns are

    @cached_property
    def _positions(self) -> tuple[dict[str, int], dict[Hashable, int]]:
        return {r: i for i, r in enumerate(self.rows)}, {c: j for j, c in enumerate(self.columns)}

    def __getitem__(self, key: str | tuple[str, Hashable]) -> Any:
        rows, columns = self._positions
        if isinstance(key, tuple):
            return self.values[rows[key[0]], columns[key[1]]].item()
        return _dense(self.values[[rows[key]], :])[0].tolist()

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    def toarray(self) -> Any:
        """The values as a dense NumPy array."""
        return _dense(self.values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        dense = self.toarray()
        return dense.astype(dtype or dense.dtype, copy=bool(copy))

    def to_pandas(self, *, sparse: bool = False) -> Any:
        """A DataFrame of its own with these labels. With `sparse`, its columns store no zeros."""
        pandas = _pandas()
        if sparse:
            from scipy.sparse import csc_array

            stored = csc_array(self.values)
            # One at a time, as pandas would fill a whole matrix of floats with NaN.
            dense_columns = (stored[:, [number]].toarray()[:, 0] for number in range(len(self.columns)))
            arrays = (pandas.arrays.SparseArray(column, fill_value=0) for column in dense_columns)
            frame = pandas.DataFrame(dict(enumerate(arrays)), index=range(len(self.rows)))
        else:
            check_dense(self.shape, "Use `to_pandas(sparse=True)`, or `values`")
            frame = pandas.DataFrame(self.toarray(), copy=not hasattr(self.values, "toarray"))
        frame.index = pandas.Index(self.rows, name=self.axis_names[0])
        frame.columns = pandas.Index(self.columns, name=self.axis_names[1])
        return frame

    def to_latex(self, *, unicode: bool = False) -> str:
        """A `tabular` that needs no package. With `unicode`, labels keep the letters that pdfLaTeX cannot set."""
        check_dense(self.shape, "Use `values`")
        header = ["", *(latex.escape(str(column), unicode=unicode) for column in self.columns)]
        lines = [rf"\begin{{tabular}}{{l|{'r' * len(self.columns)}}}", " & ".join(header) + r" \\", r"\hline"]
        for row, values in zip(self.rows, self.toarray(), strict=True):
            numbers = (f"{value + 0:.15g}".replace("-", "$-$") for value in values.tolist())
            lines.append(" & ".join([latex.escape(row, unicode=unicode), *numbers]) + r" \\")
        return "\n".join([*lines, r"\end{tabular}", ""])

    def _shown(self) -> tuple[list[list[Any]], str]:
        """The header and the rows, each after its label. Of a large matrix they are its corner, with a remark."""
        height, width = self.shape if max(self.shape) <= _MOST_SHOWN else _CORNER
        corner = _dense(self.values[:height, :width]).tolist()
        lines = [["", *self.columns[:width]]]
        lines += [[row, *values] for row, values in zip(self.rows[:height], corner, strict=True)]
        if width < len(self.columns):
            lines = [[*line, "..."] for line in lines]
        if height < len(self.rows):
            lines.append(["..."] * len(lines[0]))
        whole = (height, width) == self.shape
        return lines, "" if whole else f"<LabelledMatrix {len(self.rows)} x {len(self.columns)}>"

    def _repr_html_(self) -> str:
        lines, remark = self._shown()
        return str(markup("report/matrix.html.j2", header=lines[0], rows=lines[1:], remark=remark))

    def __repr__(self) -> str:
        cells, remark = self._shown()
        lines = [list(map(str, line)) for line in cells]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        table = "\n".join(" ".join(map(str.rjust, line, widths)) for line in lines)
        return f"{table}\n{remark}" if remark else table


def _dense(values: Any) -> Any:
    return values.toarray() if hasattr(values, "toarray") else values


def check_dense(shape: Sequence[int], remedy: str) -> None:
    if math.prod(shape) > MAX_DENSE_CELLS:
        size = " by ".join(f"{length:,}" for length in shape)
        raise InputError(f"A dense matrix of {size} is past the limit of {MAX_DENSE_CELLS:,} cells", remedy)


def _pandas() -> Any:
    try:
        return importlib.import_module("pandas")
    except ImportError as error:
        raise InputError("`to_pandas` needs pandas, which is not installed", "Run `pip install pandas`") from error


def sparse(
    entries: Mapping[str, Mapping[str, float]], columns: Sequence[str], axis_names: AxisNames = (None, None)
) -> LabelledMatrix:
    """A sparse matrix from its non-zero entries, row by row."""
    from scipy.sparse import csr_array

    position = {column: index for index, column in enumerate(columns)}
    values = [value for row in entries.values() for value in row.values()]
    down = [index for index, row in enumerate(entries.values()) for _ in row]
    across = [position[column] for row in entries.values() for column in row]
    array = csr_array((values, (down, across)), shape=(len(entries), len(columns)))
    return LabelledMatrix(list(entries), list(columns), array, axis_names)


@dataclass(eq=False, repr=False)
class LabelledTensor:
    """`tensor[a, b, c]` goes by label; `entries` holds what is not 0, and `values` is the SciPy array."""

    axes: Sequence[Sequence[str]]
    entries: Mapping[tuple[str, ...], float]
    axis_names: Sequence[str] = ("operand", "buffer", "capability")

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    @cached_property
    def _positions(self) -> list[dict[str, int]]:
        return [{label: index for index, label in enumerate(axis)} for axis in self.axes]

    def __getitem__(self, key: tuple[str, ...]) -> float:
        if not all(label in axis for label, axis in zip(key, self._positions, strict=True)):
            raise KeyError(key)
        return self.entries.get(key, 0)

    @cached_property
    def values(self) -> Any:
        import numpy as np
        from scipy.sparse import coo_array

        coordinates = [np.array([axis[key[n]] for key in self.entries], int) for n, axis in enumerate(self._positions)]
        return coo_array((list(self.entries.values()), tuple(coordinates)), shape=self.shape)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        check_dense(self.shape, "Use `to_pandas()`, `entries` or `values`")
        dense = self.values.toarray()
        return dense.astype(dtype or dense.dtype, copy=False)

    def to_pandas(self) -> Any:
        """A Series of what is not 0, with a level of its index for each axis."""
        pandas = _pandas()
        index = pandas.MultiIndex(levels=self.axes, codes=self.values.coords, names=self.axis_names)
        return pandas.Series(self.values.data, index=index, copy=True)

    def __repr__(self) -> str:
        return f"<LabelledTensor {' x '.join(map(str, self.shape))}, {len(self.entries)} entries>"
