"""The report as HTML, and its pictures as SVG."""

from __future__ import annotations

from typing import get_args

from mbse2hfgt.formats.format import Format, Output, Subject
from mbse2hfgt.formats.results.stored import stored_result
from mbse2hfgt.model.source import Files
from mbse2hfgt.report import views


def _write(output: Output) -> Files:
    if output.outcome:
        return {output.path: views.render_outcome(output.outcome, output.format, output.view, output.warnings)}
    result = output.result
    if result is None and output.model.source.stored and (output.format == "html" or output.view in ("gantt", "use")):
        result = stored_result(output.model, output.warnings)
    return {output.path: views.render(output.model, result, output.format, output.view, output.warnings)}


PICTURES = Format(writes=("svg", "html"), write=_write, subjects=get_args(Subject))
