"""Fills in the HTML templates."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup


class Inset(NamedTuple):
    """Makes a report a part of the app's screen, and not a page of its own."""

    html: Markup  # stands below the report's answer
    worded: Callable[[Any], Any]  # gives each value as the app words it


@cache
def templates(package: str, worded: Callable[[Any], Any] | None = None) -> jinja2.Environment:
    """Those of the package, and those of the reports."""
    return jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(own) for own in (package, __package__)]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=worded,
    )


def render(template: str, inset: Inset | None = None, **values: Any) -> str:
    page = templates(__package__, inset and inset.worded).get_template(template)
    return page.render(inset=inset and inset.html, **values)
