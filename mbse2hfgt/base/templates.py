"""The Jinja2 templates, from the wheel or from the top of a checkout."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mbse2hfgt.base import xml

if TYPE_CHECKING:
    import jinja2


@cache
def _environment() -> jinja2.Environment:
    import jinja2

    package = Path(__file__).parent.parent
    packaged = package / "templates"
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(packaged if packaged.is_dir() else package.parent / "templates"),
        undefined=jinja2.StrictUndefined,
        finalize=_escaped,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


def _escaped(value: object) -> str:
    """Every value is escaped, more thoroughly than by autoescape; `|safe` and `markup` opt out."""
    return str(value) if hasattr(value, "__html__") else xml.escape(str(value))


def source(name: str) -> str:
    """A file among the templates, as it is."""
    environment = _environment()
    assert environment.loader
    return environment.loader.get_source(environment, name)[0]


def markup(template: str, **values: Any) -> str:
    """A rendered template that another template takes as it is."""
    from markupsafe import Markup

    return Markup(_environment().get_template(template).render(values))


def macros(template: str) -> Any:
    """A template's macros, as functions."""
    return _environment().get_template(template).module


def render(template: str, **values: Any) -> bytes:
    """An XML template as UTF-8."""
    chunks = _environment().get_template(template).stream(values)
    chunks.enable_buffering(4096)
    return b"".join(chunk.encode() for chunk in chunks)
