"""Pictures of activities and nets: their layout, and SVG."""

from mbse2hfgt.report.diagrams.activity import activity_svg
from mbse2hfgt.report.diagrams.net import net_svg

__all__ = ["activity_svg", "net_svg"]
