"""Results and outcomes as JSON and as tables."""

from __future__ import annotations

import json

from mbse2hfgt.formats.format import Format, Output
from mbse2hfgt.formats.results.outcomes import render_outcome_table
from mbse2hfgt.formats.table.format import SHEETS
from mbse2hfgt.model.source import Files
from mbse2hfgt.report.floats import float_entry
from mbse2hfgt.report.views import CHARTS, fitting_view

MATRICES = ("U_minus", "U_plus", "Q_S", "Q_E", "Q_B", "y", "M_minus", "M_plus")
TABLE_VIEWS = ("schedule", "flows", "slack", "float", "use", *MATRICES)
VIEWS = tuple(dict.fromkeys(CHARTS + TABLE_VIEWS))


def _write_json(output: Output) -> Files:
    shown = output.outcome or output.result
    assert shown
    document = shown.to_dict()
    if output.view == "float" and output.result and not output.outcome:
        document |= float_entry(output.result)
    return {output.path: (json.dumps(document, indent=1) + "\n").encode()}


def _write_table(output: Output) -> Files:
    from mbse2hfgt.formats.results.tables import render_result_table

    name, warnings = output.format, output.warnings
    if output.outcome:
        return {output.path: render_outcome_table(output.outcome, output.view, name, warnings)}
    view = fitting_view(output.view, TABLE_VIEWS, name, warnings)
    return {output.path: render_result_table(output.model, output.result, view, name, warnings)}


JSON = Format(writes=("json",), write=_write_json, subjects=("schedule", "no schedule", "tracking", "sweep", "risk"))
TABLES = Format(writes=SHEETS, write=_write_table, subjects=("view", "schedule", "tracking", "sweep", "risk"))
