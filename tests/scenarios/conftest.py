import pytest
from support.drawing import activity, model

import mbse2hfgt as hf


@pytest.fixture
def saved(tmp_path):
    """Writes a model of the given activities, or of the one with the given flows."""

    def save(*activities, applications="", **more):
        drawn = [each if each.lstrip().startswith("<") else activity(each, **more) for each in activities]
        (path := tmp_path / "model.xmi").write_text(model(*drawn, applications=applications), encoding="utf-8")
        return path

    return save


@pytest.fixture
def solved():
    def solve(path, **options):
        return hf.solve(hf.read(path, **{"activity": "Main", "default_duration": 1} | options), threads=1)

    return solve
