"""An HTML page in one file, with its pictures inside it."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2

from pvt_fem.results.plots import Picture
from pvt_fem.version import VERSION


def _encoded(picture: Picture) -> str:
    if picture.animation:
        return f"image/gif;base64,{base64.b64encode(picture.animation).decode()}"
    return f"image/png;base64,{base64.b64encode(picture.png).decode()}"


def render_page(
    name: str, settings: str, pictures: Sequence[Picture], template: str = "page", **parts: Any
) -> str:
    """`settings` is the text of any case file, and `parts` what the template names, all escaped."""
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    return environment.get_template(f"{template}.html.jinja").render(
        {"lists": {}, "more_tables": {}, "versions": {"pvt-fem": VERSION}} | parts,
        name=name,
        pictures=[(picture, _encoded(picture)) for picture in pictures],
        case=settings,
    )
