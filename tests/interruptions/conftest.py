import pytest

import mbse2hfgt as hf


@pytest.fixture
def site_project():
    tasks = [
        hf.Task("dig", 5, {"crew": 1}, split=True, holds=[hf.Hold("inspector", 1, 1, 3)]),
        hf.Task("visit", 2, {"crew": 1}),
        hf.Task("frame", 3, {"crane": 1}, family="steel"),
        hf.Task("glaze", 4, {"crane": 1}, family="glass", holds=[hf.Hold("inspector", 1, 1, 2)]),
    ]
    crane = hf.Operand("crane", 1, changeovers=[hf.Changeover("steel", "glass", 2)])
    return hf.Project(tasks, [], [hf.Operand("crew", 1), hf.Operand("inspector", 1), crane])


@pytest.fixture
def site(site_project):
    """The digging stops for the visit. It has the inspector in steps 1, 4 and 5, and the glazing in 6 and 7."""
    return hf.check(site_project, {"dig": [(0, 2), (4, 7)], "visit": 2, "frame": 0, "glaze": 5})
