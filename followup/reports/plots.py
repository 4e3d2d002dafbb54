"""Plots as SVG images. No user's text is drawn in them."""

import base64
import io
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from followup.plant.results.groups import GroupInFull
from followup.plant.wording import figure
from followup.reliability import Gamma
from followup.reliability.units import HOURS_PER_YEAR, Measure, sil_limit
from followup.services.results.history import HistoryPoint
from followup.services.results.sif_detail import Curve
from followup.services.results.site.tags import Series

if TYPE_CHECKING:
    from matplotlib.axis import Axis

_INK, _BLUE, _GREY, _RED = "#26323f", "#1f5c99", "#6b7785", "#b3261e"
_STYLE: Any = {
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Segoe UI", "Helvetica", "Arial"],
    "svg.fonttype": "none",
    "svg.hashsalt": "followup",
    "text.color": _INK,
    "axes.labelcolor": _INK,
    "axes.edgecolor": "#c5ccd4",
    "xtick.color": _GREY,
    "ytick.color": _GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "lines.linewidth": 1.6,
    "date.converter": "concise",
}
_drawing = threading.Lock()  # matplotlib's settings are global


@contextmanager
def _axes(images: list[str], label: str) -> Iterator[Any]:
    """Axes to draw on. On leaving, the picture is added to `images` as a data URL."""
    from matplotlib import rc_context  # slow to load, and most processes never draw
    from matplotlib.figure import Figure

    with _drawing, rc_context(_STYLE):
        canvas = Figure(figsize=(5.2, 2.8))
        axes = canvas.add_axes((0.16, 0.16, 0.82, 0.73), ylabel=label)
        yield axes
        axes.legend(
            loc="lower left", bbox_to_anchor=(-0.02, 1), ncols=3, columnspacing=1.2, handlelength=1.6, borderaxespad=0.2
        )
        output = io.BytesIO()
        canvas.savefig(
            output, format="svg", transparent=True, metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
        )
    images.append("data:image/svg+xml;base64," + base64.b64encode(output.getvalue()).decode())


def _dates(texts: Sequence[str]) -> list[date]:
    return [date.fromisoformat(text) for text in texts]


def _in_figures(axis: "Axis") -> None:
    axis.set_major_formatter(lambda value, _: figure(value))
    axis.set_minor_formatter(lambda value, _: "")


def cumulative_failures(group: GroupInFull, du_dates: Sequence[str]) -> str:
    covered_days = [day for span in group.covered for day in span]
    images: list[str] = []
    with _axes(images, "DU failures") as axes:
        first, last = covered_days[0], covered_days[-1]
        expected = np.cumsum([0, *(year.exposure_hours * group.lambda_design for year in group.years)])
        axes.plot(
            _dates([first, *(year.until for year in group.years)]),
            expected,
            "--",
            color=_GREY,
            label="Design expects",
        )
        counts = [*range(len(du_dates) + 1), len(du_dates)]
        axes.step(_dates([first, *sorted(du_dates), last]), counts, where="post", color=_BLUE, label="Observed")
        axes.set_ylim(bottom=0)
        axes.locator_params("y", integer=True)
    return images[0]


def prior_and_posterior(group: GroupInFull) -> str:
    prior = Gamma(group.prior_shape, group.prior_rate_hours)
    posterior = prior.updated(group.du_failures, group.exposure_hours)
    low = min(float(posterior.quantile(0.005)), group.lambda_design / 10)
    high = max(float(prior.quantile(0.995)), float(posterior.quantile(0.999)), 2 * group.lambda_operational)
    rates, images = np.geomspace(max(low, high * 1e-5), high, 400), list[str]()
    with _axes(images, "Density") as axes:
        axes.plot(rates, prior.density(rates) * rates, "--", color=_GREY, label="Prior (design)")
        axes.fill_between(rates, posterior.density(rates) * rates, color=_BLUE, alpha=0.15, linewidth=0)
        axes.plot(rates, posterior.density(rates) * rates, color=_BLUE, label="Posterior")
        axes.axvline(group.lambda_operational, color=_INK, linestyle=":", label="Operational")
        axes.set(xscale="log", xlabel="λDU per hour", yticks=[], ylim=(0, None))
        _in_figures(axes.xaxis)
    return images[0]


def over_time(points: Sequence[HistoryPoint], field: str, label: str, benchmark: float, benchmark_name: str) -> str:
    """A history's operational value, with the band up to its 70% value, against the design rate or the target."""
    points = [point for point in points if getattr(point, field) is not None]
    days, images = _dates([point.as_of for point in points]), list[str]()
    values, highs = ([getattr(point, name) for point in points] for name in (field, f"{field}_70"))
    with _axes(images, label) as axes:
        axes.plot(days, values, marker="o", markersize=3.5, color=_BLUE, label="Operational")
        axes.fill_between(days, values, highs, color=_BLUE, alpha=0.15, linewidth=0, label="Up to 70%")
        axes.axhline(benchmark, color=_GREY, linestyle="--", label=benchmark_name)
        axes.set_ylim(0, 1.15 * max(benchmark, *highs))
        _in_figures(axes.yaxis)
    return images[0]


def on_sil_bands(curve: Curve, measure: Measure, average: float, target: float) -> str:
    years, images = np.array(curve.hours) / HOURS_PER_YEAR, list[str]()
    high = max(*curve.values, target) * 3
    low = max(min(average, target) / 30, high * 1e-7)
    with _axes(images, f"{measure.upper()}(t)") as axes:
        for sil in (1, 2, 3, 4):
            top = sil_limit(sil, measure)
            axes.axhspan(top / 10, top, color=_GREY, alpha=0.13 if sil % 2 else 0.04, linewidth=0)
            if low * 1.6 < top / 1.5 < high / 1.3:
                axes.text(
                    1.015,
                    top / 1.5,
                    f"SIL {sil}",
                    transform=axes.get_yaxis_transform(),
                    va="center",
                    color=_GREY,
                    size=8.5,
                )
        axes.set_position((0.16, 0.16, 0.75, 0.73))
        axes.plot(years, np.maximum(curve.values, low), color=_BLUE, label=f"{measure.upper()}(t)")
        axes.axhline(max(average, low), color=_INK, linestyle=":", label="Average")
        axes.axhline(target, color=_RED, linestyle="--", label="Target")
        axes.set(yscale="log", ylim=(low, high), xlim=(0, years[-1]), xlabel="Years")
        _in_figures(axes.yaxis)
    return images[0]


def against_the_limit(series: Series) -> str:
    days, images = _dates(series.dates), list[str]()
    limits = np.array(series.limits, dtype=float)
    with _axes(images, "Value") as axes:
        axes.plot(days, series.values, marker="o", markersize=3.5, color=_BLUE, label="Measured")
        if not np.isnan(limits).all():
            axes.plot(days, limits, "--", marker="_", drawstyle="steps-post", color=_RED, label="Limit")
        axes.set_ylim(bottom=min(0, *series.values))
        axes.set_ylim(top=axes.get_ylim()[1] * 1.1)
    return images[0]
