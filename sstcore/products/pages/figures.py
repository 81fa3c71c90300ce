"""The one place that sets up matplotlib, which is an extra and is loaded only on use.

with drawing(8, 4) as figure:
    figure.add_subplot().plot(x, y)
    png = image_bytes(figure)
"""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from sstcore.products.pages.fonts import lend_fonts
from sstcore.products.pages.markup import Html, tag

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SEA, ACCENT, INK, SOFT = "#17698a", "#c8442b", "#16252e", "#566873"
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a user's name is text, whatever it holds
    "date.converter": "concise",
    "font.size": 8.5,
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": SOFT,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e9eef0",
    "legend.frameon": False,
    "text.color": INK,
    "xtick.color": SOFT,
    "ytick.color": SOFT,
}
_CSS_PIXELS_PER_IN, _DOTS_PER_IN = 100, 160


@contextmanager
def drawing(width_in: float, height_in: float) -> Iterator["Figure"]:
    """A figure in our style, whatever the user's matplotlib settings. Save it within the block."""
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", _STYLE]):
        yield Figure((width_in, height_in), dpi=_DOTS_PER_IN, layout="constrained")


def image_bytes(figure: "Figure", image_format: str = "png") -> bytes:
    lend_fonts(figure)
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(image, format=image_format)
    return image.getvalue()


def embedded(figure: "Figure", description: str) -> Html:
    """The figure as an image within a page."""
    source = f"data:image/png;base64,{base64.b64encode(image_bytes(figure)).decode()}"
    width = f"{figure.get_figwidth() * _CSS_PIXELS_PER_IN:.0f}"
    return tag("img", src=source, alt=description, width=width)
