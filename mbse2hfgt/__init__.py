"""Make a SysML model schedule itself.

The names in `__all__` are the public API. The subpackages, and attributes that the docs do not name, are private.
"""

from mbse2hfgt.api.checking import check
from mbse2hfgt.api.comparing import diff
from mbse2hfgt.api.editing import Edit, algorithm1, algorithm2, edit
from mbse2hfgt.api.graphs import from_networkx, to_networkx
from mbse2hfgt.api.reading import activities, read
from mbse2hfgt.api.solving import build_hfnmcf, describe, solve
from mbse2hfgt.api.tracking import track
from mbse2hfgt.api.what_if import risk, sweep
from mbse2hfgt.api.writing import strip, write
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.control.outcomes import Risk, Sweep, Tracking
from mbse2hfgt.hfgt.enterprise import Enterprise
from mbse2hfgt.hfgt.net import Arc, Net, Place, Transition
from mbse2hfgt.hfgt.system import Device, Sync, System
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.result import Result
from mbse2hfgt.project.enterprise import Capability, Resource
from mbse2hfgt.project.network import Changeover, Hold, Link, Mode, Operand, Project, Summary, Task
from mbse2hfgt.project.quantities import Firings, Quantity
from mbse2hfgt.report.difference import Difference

__all__ = [
    "Arc",
    "Capability",
    "Changeover",
    "Device",
    "Difference",
    "Edit",
    "Enterprise",
    "Firings",
    "Hold",
    "InputError",
    "Link",
    "Mode",
    "Model",
    "Net",
    "Operand",
    "Place",
    "Project",
    "Quantity",
    "Resource",
    "Result",
    "Risk",
    "Summary",
    "Sweep",
    "Sync",
    "System",
    "Task",
    "Tracking",
    "Transition",
    "activities",
    "algorithm1",
    "algorithm2",
    "build_hfnmcf",
    "check",
    "describe",
    "diff",
    "edit",
    "from_networkx",
    "read",
    "risk",
    "solve",
    "strip",
    "sweep",
    "to_networkx",
    "track",
    "write",
]
