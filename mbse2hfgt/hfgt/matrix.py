"""Matrices that keep the names of their rows and columns."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from mbse2hfgt.base.templates import markup

_MOST_SHOWN = 60


@dataclass(eq=False)
class LabelledMatrix:
    """`matrix[row, column]` and `matrix[row]` go by label; `values` is the NumPy or SciPy array."""

    rows: Sequence[str]
    columns: Sequence[Hashable]
    values: Any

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

    def _repr_html_(self) -> str | None:
        return None if max(self.shape) > _MOST_SHOWN else str(markup("report/matrix.html.j2", matrix=self))

    def __repr__(self) -> str:
        if max(self.shape) > _MOST_SHOWN:
            return f"<LabelledMatrix {len(self.rows)} x {len(self.columns)}>"
        lines = [["", *map(str, self.columns)]] + [[row, *map(str, self[row])] for row in self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join(" ".join(map(str.rjust, line, widths)) for line in lines)


def _dense(values: Any) -> Any:
    return values.toarray() if hasattr(values, "toarray") else values


def sparse(entries: Mapping[str, Mapping[str, float]], columns: Sequence[str]) -> LabelledMatrix:
    """A sparse matrix from its non-zero entries, row by row."""
    from scipy.sparse import csr_array

    position = {column: index for index, column in enumerate(columns)}
    values = [value for row in entries.values() for value in row.values()]
    down = [index for index, row in enumerate(entries.values()) for _ in row]
    across = [position[column] for row in entries.values() for column in row]
    array = csr_array((values, (down, across)), shape=(len(entries), len(columns)))
    return LabelledMatrix(list(entries), list(columns), array)


@dataclass(eq=False, repr=False)
class LabelledTensor:
    """`tensor[a, b, c]` goes by label; `entries` holds what is not 0, and `values` is the SciPy array."""

    axes: Sequence[Sequence[str]]
    entries: Mapping[tuple[str, ...], float]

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

    def __repr__(self) -> str:
        return f"<LabelledTensor {' x '.join(map(str, self.shape))}, {len(self.entries)} entries>"
