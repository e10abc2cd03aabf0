"""Makes HTML reports: one file, with no script, that needs no network."""

import base64
import io
import warnings
from collections.abc import Callable
from typing import Any

import jinja2
import matplotlib as mpl
from matplotlib.figure import Figure

Colour = tuple[float, float, float, float]

WIDTH_IN = 10.0
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # A label with $ in it is text.
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.0,
    "figure.constrained_layout.use": True,
}


def picture(draw: Callable[[Figure], None], height_in: float) -> str:
    """A PNG as a data URL. It has the same size whatever the number of points."""
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The tables have the label in full.
        figure = Figure(figsize=(WIDTH_IN, height_in), dpi=130)
        draw(figure)
        image = io.BytesIO()
        figure.savefig(image, format="png")
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()


def colour(number: int) -> Colour:
    return mpl.colormaps["tab20"](2 * int(number) % 20 + int(number) // 10 % 2)


def render(package: str, template: str, **values: object) -> str:
    """A template in that package's `templates/`. It may extend page.html."""
    loaders = [jinja2.PackageLoader(each) for each in (package, "emg_datasets")]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    return environment.get_template(template).render(values)
