"""Work that once grew faster than the project is counted here, and never timed."""

import pytest
from support.projects import read

import mbse2hfgt as hf
from mbse2hfgt.formats.document import syntax


def test_json_is_searched_for_a_line_only_when_there_is_a_fault(tmp_path, monkeypatch):
    asked, line = [], syntax._line
    monkeypatch.setattr(syntax, "_line", lambda text, path: asked.append(path) or line(text, path))
    activities = [{"id": f"A{n}", "duration": 1, "calendar": "site"} for n in range(5)]
    project = {"start": "2027-01-04", "calendars": [{"id": "site"}], "activities": activities}
    read(tmp_path, project)
    assert asked == []
    activities[3]["calendar"] = "side"
    with pytest.raises(hf.InputError, match=r"line 1, activities\[3\]\.calendar: There is no calendar 'side'"):
        read(tmp_path, project)
