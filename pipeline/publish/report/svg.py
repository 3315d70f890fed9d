"""A small SVG canvas with axes. A plotting library would cost each cell of a study seconds."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from markupsafe import Markup, escape

from pipeline.results.estimate import format_number

PALETTE = ("#1f6fb2", "#d9662b", "#2e8b6a", "#8a5cb8", "#b8962e", "#5c6770")
GRID, INK = "#e3e7eb", "#39434d"
LEAST_SPAN = 0.05  # an axis covers at least this share of its largest value, so that a trifle never looks large


class Canvas:
    """An SVG drawing that is built up element by element, in pixels with y downwards."""

    def __init__(self, width: float, height: float, title: str) -> None:
        self.width, self.height, self.title = width, height, title
        self._parts: list[str] = []

    def add(self, tag: str, text: str = "", tip: str = "", **attributes: Any) -> None:
        """Adds an SVG element, with `tip` as its tooltip. Underscores in the attributes' names become hyphens."""
        listed = " ".join(
            f'{name.replace("_", "-")}="{f"{value:.1f}" if isinstance(value, float) else escape(value)}"'
            for name, value in attributes.items()
        )
        hover = f"<title>{escape(tip)}</title>" if tip else ""
        self._parts.append(f"<{tag} {listed}>{escape(text)}{hover}</{tag}>")

    def line(self, x: Sequence[float], y: Sequence[float], stroke: str = INK, **style: Any) -> None:
        """Adds a line through these points."""
        points = " ".join(f"{across:.1f},{down:.1f}" for across, down in zip(x, y, strict=True))
        self.add("polyline", points=points, stroke=stroke, **{"fill": "none", **style})

    def label(self, x: float, y: float, text: str, anchor: str = "middle", most: int = 44, **style: Any) -> None:
        """Adds a text. One of more than `most` characters is cut short, and shown whole in its tooltip."""
        shown = text if len(text) <= most else f"{text[: most - 1]}…"
        self.add("text", shown, text if shown != text else "", x=x, y=y, text_anchor=anchor, **style)

    def markup(self) -> Markup:
        """The finished drawing, as an <svg> element."""
        size = f'viewBox="0 0 {self.width:.0f} {self.height:.0f}" width="{self.width:.0f}"'
        return Markup(f'<svg role="img" aria-label="{escape(self.title)}" {size}>{"".join(self._parts)}</svg>')


class Scale:
    """An axis, which is called with values and returns their pixels. Its range is widened to round ticks."""

    def __init__(self, low: float, high: float, first_px: float, last_px: float) -> None:
        lacking = max(LEAST_SPAN * max(abs(low), abs(high)) - (high - low), 0)
        low, high = low - lacking / 2, high + lacking / 2
        if low == high == 0:
            high = 1.0
        rough = (high - low) / 5
        power = 10 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
        self.ticks = [step * count for count in range(math.floor(low / step), math.ceil(high / step) + 1)]
        self._pixels = first_px, last_px

    def __call__(self, values: Any) -> Any:
        return np.interp(values, (self.ticks[0], self.ticks[-1]), self._pixels)

    def draw_across(self, canvas: Canvas, top: float, bottom: float, name: str) -> None:
        """Draws this scale as the horizontal axis: its grid lines from `top` to `bottom`, its ticks and its name."""
        for tick in self.ticks:
            canvas.line([self(tick)] * 2, [top, bottom], GRID)
            canvas.label(self(tick), bottom + 15, self._text(tick))
        canvas.label(sum(self._pixels) / 2, bottom + 32, name, most=70)

    def draw_up(self, canvas: Canvas, left: float, right: float, name: str) -> None:
        """Draws this scale as the vertical axis: its grid lines from `left` to `right`, its ticks and its name."""
        for tick in self.ticks:
            canvas.line([left, right], [self(tick)] * 2, GRID)
            canvas.label(left - 6, self(tick) + 4, self._text(tick), "end")
        canvas.label(4, 12, name, "start", most=70, font_weight="bold")

    def _text(self, tick: float) -> str:
        largest = max(map(abs, self.ticks))
        size, prefix = (1e6, " M") if largest >= 1e6 else (1e3, " k") if largest >= 1e5 else (1, "")
        return format_number(tick / size) + (prefix if tick else "")
