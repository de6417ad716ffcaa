import pytest

import mbse2hfgt as hf


@pytest.fixture
def saved(tmp_path):
    def save(text, name="model.sysml"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / name

    return save


@pytest.fixture
def action(saved):
    """Reads an action with this body. A step lasts 1 unless it says otherwise."""

    def read(body, around="", **options):
        text = f"package P {{\nprivate import SI::*;\naction def Job {{\n{body}\n}}\n{around}\n}}\n"
        return hf.read(saved(text), **{"activity": "Job", "default_duration": 1} | options)

    return read
