"""The months as a chart. It holds no user's text, and its series differ without colour."""

import io
import threading

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FuncFormatter, MaxNLocator

from .monthly import MONTHS, Monthly

INK, GREEN, GREY = "#1d2528", "#14594a", "#b9c0c2"
# Matplotlib's settings are global, and a server draws from several threads.
_DRAWING = threading.Lock()


def monthly_chart(monthly: Monthly, narrow: bool = False) -> str:
    """An <svg> element to put into a page. The same figures always give the same text."""
    with _DRAWING, rc_context({"svg.fonttype": "none", "svg.hashsalt": "tripseal", "font.size": 8}):
        figure = Figure(figsize=(3.4 if narrow else 7.2, 4.4), layout=ConstrainedLayoutEngine(hspace=0.08))
        above, below = figure.subplots(2, sharex=True, height_ratios=(5, 3))
        _draw_months(above, monthly, narrow)
        _draw_cumulative(below, monthly, narrow)
        for axes in (above, below):
            _tidy(axes, monthly)
        text = io.StringIO()
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    _, tag, rest = text.getvalue().partition("<svg")
    return f'{tag} role="img" aria-label="Baseline, project emissions and reductions by month"{rest}'


def _draw_months(axes: Axes, monthly: Monthly, narrow: bool) -> None:
    periods = monthly.periods
    series = (
        ("Baseline", [period.baseline_tco2 for period in periods], GREY, None),
        ("Project", [period.project_tco2 for period in periods], "white", "/////"),
        ("Reductions", [period.reductions_tco2 for period in periods], GREEN, None),
    )
    for offset, (label, tco2, colour, hatch) in enumerate(series, -1):
        places = [at + offset * 0.27 for at in range(len(periods))]
        axes.bar(places, tco2, 0.27, label=label, color=colour, hatch=hatch, edgecolor=INK, linewidth=0.4)
    axes.set_title("By month, tCO₂", loc="left", fontsize=8, fontweight="bold", pad=22 if narrow else None)
    tight = {"handlelength": 1, "handletextpad": 0.4, "columnspacing": 0.8} if narrow else {}
    axes.legend(ncols=3, frameon=False, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, **tight)


def _draw_cumulative(axes: Axes, monthly: Monthly, narrow: bool) -> None:
    axes.plot(monthly.cumulative_tco2, color=GREEN, marker="o", markersize=3.5, clip_on=False, zorder=3)
    axes.set_title("Cumulative reductions, tCO₂", loc="left", fontsize=8, fontweight="bold")
    names = [*(month[0] for month in MONTHS), "Yr"] if narrow else [*MONTHS, "Whole-year\nterms"]
    labels = names[: len(monthly.periods)]
    axes.set_xticks(range(len(labels)), labels)
    axes.set_xlim(-0.6, len(labels) - 0.4)


def _tidy(axes: Axes, monthly: Monthly) -> None:
    axes.axhline(0, color=INK, linewidth=0.6, clip_on=False)
    if len(monthly.periods) > len(MONTHS):
        axes.axvline(len(MONTHS) - 0.5, color=INK, linewidth=0.6, linestyle=":")
    if not any(any(period[2:]) for period in monthly.periods):
        axes.set_ylim(0, 1)
    axes.spines[["top", "right", "left", "bottom"]].set_visible(False)
    axes.tick_params(length=0, labelbottom=True, pad=5)
    axes.grid(axis="y", color="#dfe3e4", linewidth=0.5)
    axes.set_axisbelow(True)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=(1, 2, 5, 10)))
    axes.yaxis.set_major_formatter(FuncFormatter(_tick))


def _tick(tco2: float, _position: int) -> str:
    return f"{round(tco2, 9) + 0:,.9f}".rstrip("0").rstrip(".").replace("-", "−")
