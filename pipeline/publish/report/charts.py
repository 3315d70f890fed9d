"""Draws the reports' charts, each as an inline SVG element."""

import calendar
from collections.abc import Mapping, Sequence

import numpy as np
from markupsafe import Markup

from pipeline.arrays import Z_95, Floats, floats
from pipeline.config.sizing import Target
from pipeline.publish.report.svg import INK, PALETTE, Canvas, Scale
from pipeline.results.estimate import format_number

# In pixels: a chart's size, the edges of its plotting area, and the height of a named row.
WIDTH = 350.0
HEIGHT = 230.0
LEFT = 52.0
TOP = 26.0
BOTTOM = 190.0
ROW = 22.0


def _rows(names: Sequence[str], low: float, high: float, axis: str) -> tuple[Canvas, Scale]:
    """A canvas with a labelled row for each name, and its horizontal scale from `low` to `high`, titled `axis`."""
    left = 12 + 6.4 * min(44, max(map(len, names)))
    canvas = Canvas(left + 290, ROW * len(names) + 44, axis)
    scale = Scale(low, high, left, canvas.width - 22)
    scale.draw_across(canvas, 2, ROW * len(names) + 4, axis)
    for row, name in enumerate(names):
        canvas.label(left - 8, ROW * row + 18, name, "end")
    return canvas, scale


def bars(values: Mapping[str, float], axis: str) -> Markup:
    """A chart with a horizontal bar for each name. `axis` is the title of the values' axis."""
    canvas, scale = _rows(list(values), min(0, *values.values()), max(0, *values.values()), axis)
    for row, (name, value) in enumerate(values.items()):
        left, right = sorted(scale([0, value]))
        tip = f"{name}: {format_number(value)}"
        canvas.add("rect", tip=tip, x=left, y=ROW * row + 6, width=right - left, height=15, fill=PALETTE[0])
    return canvas.markup()


def intervals(values: Mapping[str, tuple[float, float]], axis: str) -> Markup:
    """A chart with a dot and an error bar for each name, whose `values` are a value and a half width.

    The axis includes zero, and marks it with a line.
    """
    ends = [value + sign * half for value, half in values.values() for sign in (-1, 1)]
    canvas, scale = _rows(list(values), min([*ends, 0.0]), max([*ends, 0.0]), axis)
    canvas.line([scale(0)] * 2, [2, ROW * len(values) + 4])
    for row, (name, (value, half)) in enumerate(values.items()):
        middle = ROW * row + 14
        canvas.line(scale([value - half, value + half]), [middle, middle], PALETTE[0], stroke_width=2)
        canvas.add(
            "circle", tip=f"{name}: {format_number(value, half)}", cx=scale(value), cy=middle, r=3.5, fill=PALETTE[0]
        )
    return canvas.markup()


def box_plots(samples: Mapping[str, Floats], axis: str) -> Markup:
    """A chart with a box plot of each name's yearly values.

    Whiskers reach the furthest year within 1.5 interquartile ranges of the box, and the dot is the mean.
    """
    boxes = []
    for values in samples.values():
        lower, median, upper = np.percentile(values, [25, 50, 75])
        near = values[(values >= lower - 1.5 * (upper - lower)) & (values <= upper + 1.5 * (upper - lower))]
        boxes.append([near.min(), lower, median, upper, near.max(), values.mean()])
    canvas, scale = _rows(list(samples), min(0, np.min(boxes)), np.max(boxes), axis)
    for row, box in enumerate(boxes):
        least, lower, median, upper, most, mean = scale(box)
        middle = ROW * row + 14
        tip = f"median {format_number(box[2])}, mean {format_number(box[5])}"
        canvas.line([least, most], [middle, middle])
        canvas.add(
            "rect", tip=tip, x=lower, y=middle - 7, width=upper - lower, height=14, fill="#cfe2f3", stroke=PALETTE[0]
        )
        canvas.line([median, median], [middle - 7, middle + 7], PALETTE[0], stroke_width=2)
        canvas.add("circle", tip=tip, cx=mean, cy=middle, r=3, fill=PALETTE[1])
    return canvas.markup()


def histogram(values: Floats, axis: str, period: str) -> Markup:
    """A histogram of yearly values, up to their 99.5th percentile. The last bar also holds all above that."""
    top = float(np.percentile(values, 99.5)) or float(values.max()) or 1.0
    counts, edges = np.histogram(np.minimum(values, top), bins=30, range=(min(0, values.min()), top))
    percent = 100 * counts / len(values)
    canvas = Canvas(WIDTH, HEIGHT, f"Distribution of {axis}")
    across = Scale(edges[0], top, LEFT, WIDTH - 18)
    up = Scale(0, percent.max(), BOTTOM, TOP)
    across.draw_across(canvas, TOP, BOTTOM, axis)
    up.draw_up(canvas, LEFT, WIDTH - 18, f"% of {period}s")
    for left, right, height in zip(across(edges[:-1]), across(edges[1:]), up(percent), strict=True):
        canvas.add("rect", x=left, y=height, width=right - left - 0.6, height=BOTTOM - height, fill=PALETTE[0])
    return canvas.markup()


def convergence(values: Floats, name: str, period: str) -> Markup:
    """A chart of the running mean of yearly values, in its 95 % interval."""
    years = np.unique(np.linspace(max(2, len(values) // 50), len(values), 120).astype(int))
    mean = np.cumsum(values)[years - 1] / years
    half = Z_95 * np.sqrt(np.maximum(np.cumsum(values**2)[years - 1] / years - mean**2, 0) / (years - 1))
    canvas = Canvas(WIDTH, HEIGHT, f"Convergence of {name}")
    across = Scale(0, len(values), LEFT, WIDTH - 22)
    up = Scale((mean - half).min(), (mean + half).max(), BOTTOM, TOP)
    across.draw_across(canvas, TOP, BOTTOM, f"{period}s simulated")
    up.draw_up(canvas, LEFT, WIDTH - 22, name)
    canvas.line(across([*years, *years[::-1]]), up([*(mean + half), *(mean - half)[::-1]]), "none", fill="#cfe2f3")
    canvas.line(across(years), up(mean), PALETTE[0], stroke_width=2)
    return canvas.markup()


def lines(
    x: Floats,
    series: Mapping[str, Floats],
    x_name: str,
    y_name: str,
    y_range: tuple[float, float] | None = None,
    half_widths: Mapping[str, Floats] | None = None,
) -> Markup:
    """A chart with a curve over `x` for each series. With half widths, each point is also a dot with an error bar."""
    legend = list(series) if len(series) > 1 else []
    canvas = Canvas(WIDTH, HEIGHT + 16 * len(legend), f"{y_name} by {x_name}")
    halves = half_widths or {name: 0 * values for name, values in series.items()}
    every = np.concatenate([values + sign * halves[name] for name, values in series.items() for sign in (-1, 1)])
    low, high = y_range or (np.nanmin(every), np.nanmax(every))
    up = Scale(low, high, BOTTOM, TOP)
    across = Scale(x.min(), x.max(), LEFT, WIDTH - 28)
    up.draw_up(canvas, LEFT, WIDTH - 28, y_name)
    across.draw_across(canvas, TOP, BOTTOM, x_name)
    for number, (name, values) in enumerate(series.items()):
        colour = PALETTE[number % len(PALETTE)]
        known = [point for point in np.argsort(x) if np.isfinite(values[point])]
        canvas.line(across(x[known]), up(values[known]), colour, stroke_width=2)
        if half_widths:
            for point in known:
                place, value, half = across(x[point]), values[point], halves[name][point]
                canvas.line([place, place], up([value - half, value + half]), colour)
                tip = f"{name}: {format_number(value, half)}"
                canvas.add("circle", tip=tip, cx=place, cy=up(value), r=3.5, fill=colour)
        if legend:
            canvas.add("rect", x=LEFT, y=HEIGHT + 16 * number, width=10, height=10, fill=colour)
            canvas.label(LEFT + 16, HEIGHT + 16 * number + 9, name, "start", most=48, fill=INK)
    return canvas.markup()


def month_by_hour(percent: Floats, title: str, lowest: float) -> Markup:
    """A heat map of percentages, given as month × hour of the day.

    The shade is palest at 100, and darkest at `lowest` or at 90, whichever is lower.
    """
    square_width = 12.0
    square_height = 13.0
    low = min(np.floor(lowest), 90.0)
    canvas = Canvas(WIDTH, HEIGHT + 20, title)
    canvas.label(4, 12, title, "start", most=56, font_weight="bold")
    for (month, hour), value in np.ndenumerate(percent):
        x, y = LEFT + square_width * hour, TOP + square_height * month
        tip = f"{calendar.month_abbr[month + 1]}, {hour:02}:00: {format_number(value, digits=3)} %"
        shade = _shade((100 - value) / (100 - low))
        canvas.add("rect", tip=tip, x=x, y=y, width=square_width, height=square_height, fill=shade)
    for month in range(12):
        canvas.label(LEFT - 6, TOP + square_height * month + 10, calendar.month_abbr[month + 1], "end")
    for hour in range(0, 25, 6):
        inset = 4 if hour == 24 else 0  # the last label stays clear of the edge
        canvas.label(LEFT + square_width * hour - inset, BOTTOM + 6, str(hour))
    canvas.label(LEFT + 12 * square_width, BOTTOM + 22, "hour of the day at the start")
    for step in range(11):
        canvas.add("rect", x=LEFT + 89 + 10 * step, y=HEIGHT - 6, width=10, height=10, fill=_shade(1 - step / 10))
    canvas.label(LEFT + 83, HEIGHT + 3, f"{low:g} %", "end")
    canvas.label(LEFT + 205, HEIGHT + 3, "100 %", "start")
    return canvas.markup()


def _shade(darkness: float) -> str:
    """The colour for a darkness, from pale sand at 0 to dark red at 1."""
    channels = (np.interp(darkness, (0, 0.5, 1), stops) for stops in ((250, 232, 122), (243, 130, 24), (226, 72, 20)))
    return "#" + "".join(f"{round(channel):02x}" for channel in channels)


def cost_against_index(cost: Floats, values: Floats, tips: list[str], target: Target, y_name: str) -> Markup:
    """A scatter chart of the designs' index against their cost, with a ring on the cheapest that meets the target.

    `cost`, `values` and `tips` are by design, in order of cost. A stepped line follows the best design for the money.
    """
    width = 1.7 * WIDTH
    margins = floats([target.margin(value) for value in values.tolist()])
    canvas = Canvas(width, HEIGHT + 60, f"{y_name} against cost")
    up = Scale(min(values.min(), target.bound), max(values.max(), target.bound), BOTTOM + 60, TOP)
    across = Scale(cost.min(), cost.max(), LEFT, width - 28)
    up.draw_up(canvas, LEFT, width - 28, y_name)
    across.draw_across(canvas, TOP, BOTTOM + 60, "cost")
    canvas.line([LEFT, width - 28], [up(target.bound)] * 2, PALETTE[1], stroke_dasharray="5 4")
    canvas.label(LEFT + 4, up(target.bound) + 13, "target", "start", fill=PALETTE[1])
    best = np.flatnonzero(margins >= np.maximum.accumulate(margins))
    steps = np.append(np.repeat(cost[best], 2)[1:], cost.max()), np.repeat(values[best], 2)
    canvas.line(across(steps[0]), up(steps[1]), PALETTE[0])
    for x, y, tip, margin in zip(across(cost), up(values), tips, margins, strict=True):
        canvas.add("circle", tip=tip, cx=x, cy=y, r=3.5, fill=PALETTE[2] if margin >= 0 else PALETTE[5])
    for row in np.flatnonzero(margins >= 0)[:1]:
        canvas.add(
            "circle", cx=across(cost[row]), cy=up(values[row]), r=8, fill="none", stroke=PALETTE[2], stroke_width=2
        )
    return canvas.markup()
