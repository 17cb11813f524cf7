"""A chart as inline SVG."""

import io
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dsl.figures import figure, percent
from regime.reports.blocks import PALETTE, Chart

# Users' text is never mathematics, and the same chart is always the same bytes.
_STYLE: Any = {"svg.fonttype": "none", "svg.hashsalt": "regime", "text.parse_math": False, "font.size": 9}
_STYLE |= {"axes.spines.top": False, "axes.spines.right": False, "axes.edgecolor": "#9ca3af"}


def svg(chart: Chart, lang: str) -> str:
    with rc_context(_STYLE):
        drawing = Figure(figsize=(8, 3.4), layout="constrained")
        axes = drawing.subplots()
        named = any(isinstance(each, str) for each in chart.x)
        x = np.arange(len(chart.x)) if named else np.array(chart.x, float)
        bars = [series for series in chart.series if series.style == "bar"]
        width = 0.8 * (np.diff(x).min() if len(x) > 1 else 1) / max(len(bars), 1)
        for at, series in enumerate(chart.series):
            values = np.array([np.nan if value is None else value for value in series.values], float)
            look: Any = {
                "label": series.name,
                "color": PALETTE[(at if series.colour is None else series.colour) % len(PALETTE)],
            }
            if series.style == "bar":
                axes.bar(x + (bars.index(series) - (len(bars) - 1) / 2) * width, values, width, **look)
            elif series.style == "band":
                axes.fill_between(x, values, series.upper, alpha=0.18, linewidth=0, **look)
            else:
                steps = "steps-post" if series.style == "steps" else "default"
                axes.plot(x, values, "--" if series.style == "dashed" else "-", drawstyle=steps, **look)
        if named:
            every = 1 + len(x) // 16
            tilt: Any = {"rotation": 30, "ha": "right"} if sum(map(len, map(str, chart.x[::every]))) > 90 else {}
            axes.set_xticks(x[::every], [str(each) for each in chart.x[::every]], **tilt)
        elif (x == x.round()).all():
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        else:
            axes.xaxis.set_major_formatter(lambda value, _: figure(Fraction(f"{value:.10g}"), lang))
        written = percent if chart.percent else figure
        axes.yaxis.set_major_formatter(lambda value, _: written(Fraction(f"{round(value, 10):.10g}"), lang))
        axes.set(xlabel=chart.x_label, ylabel=chart.y_label, axisbelow=True)
        axes.grid(axis="y", color="#e5e7eb")
        if len(chart.series) > 1:
            fitting = max(1, 115 // (8 + max(len(series.name) for series in chart.series)))
            drawing.legend(loc="outside upper left", ncols=min(len(chart.series), 4, fitting), frameon=False)
        text = io.StringIO()
        drawing.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return text.getvalue()[text.getvalue().index("<svg") :]
