import shutil
from pathlib import Path

import pytest
from support import drawing

DRAWN = Path(__file__).parents[2] / "models" / "drawn"


@pytest.fixture
def yard(tmp_path):
    """A folder with copies of the drawn example, for both tools."""
    return Path(shutil.copytree(DRAWN, tmp_path / "yard"))


@pytest.fixture
def drawn(tmp_path):
    """Writes a model of these activities, and returns its path."""

    def write(*activities, **more):
        path = tmp_path / f"drawn.{more.get('dialect', 'xmi')}"
        path.write_text(drawing.model(*activities, **more), encoding="utf-8")
        return path

    return write
