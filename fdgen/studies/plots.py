"""The pictures of a study: errors under refinement, and the amplification of each mode."""

import base64
import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from fdgen.analysis.frozen import Frozen, freeze
from fdgen.discretise.rows import Discretisation
from fdgen.studies.findings import SIZES, Findings
from fdgen.studies.grading import Grades
from fdgen.studies.series import NORMS, Series

_STYLES = {"max": ("o-", "max"), "l2": ("s--", "L2")}
_PECLET = 0.5
_MOST_PANELS = 3


def convergence(findings: Findings | Grades, *, titled: bool = True) -> Figure:
    panels = {name: [one for one in findings.series if one.refined == name] for name in SIZES}
    shown = [refined for refined in SIZES if refined in findings.verified or panels[refined]]
    figure = Figure(figsize=(max(5, 4 * len(shown)), 3.5), dpi=100, layout="constrained")
    if titled:
        verdict = "passed" if findings.passed else "FAILED"
        figure.suptitle(f"{findings.title}: {verdict}", fontsize="medium", parse_math=False)
    for axes, refined in zip(figure.subplots(1, len(shown), squeeze=False)[0], shown, strict=True):
        label = "change when dt is halved" if refined == "time" else "error"
        if any(level.finer for one in panels[refined] for level in one.levels):
            label = "change to the next grid"
        axes.set(xlabel=SIZES[refined], ylabel=label)
        _errors(axes, refined, panels[refined])
    return figure


def _errors(axes: Axes, refined: str, fields: list[Series]) -> None:
    title = refined.capitalize()
    if not any(level.max > 0 for series in fields for level in series.levels):
        message = "every error is zero" if fields else "no run finished"
        axes.text(0.5, 0.5, message, ha="center", transform=axes.transAxes)
        axes.set(title=title, xticks=[], yticks=[])
        return
    for index, series in enumerate(fields):
        for norm in NORMS:
            style, label = _STYLES[norm]
            label = f"{series.field}, " * (len(fields) > 1) + label
            if series.verified and (order := series.observed(norm)) is not None:
                label += f": order {round(order, 2) + 0.0:.2f}"
            sizes = [level.size for level in series.levels]
            errors = [getattr(level, norm) or np.nan for level in series.levels]
            axes.loglog(sizes, errors, style, color=f"C{index}", ms=4, lw=1.2, label=label)
    measured = [s for s in fields if s.verified and not s.levels[0].is_noise]
    if measured:
        series = min(measured, key=lambda series: series.levels[0].l2)
        first, slope = series.levels[0], series.verified or 0
        ends = np.array([first.size, series.levels[-1].size])
        line = 0.4 * first.l2 * (ends / first.size) ** slope
        axes.loglog(ends, line, ":", color="0.3", label=f"verified slope {slope}")
    title += " (round-off)" * all(series.is_round_off for series in fields)
    axes.set_title(title, fontsize="medium")
    axes.xaxis.set_minor_formatter(NullFormatter())
    low, high = axes.get_xlim()
    if high < 30 * low:  # too short for two powers of ten
        axes.set_xticks(sizes, [f"{float(f'{size:.2g}'):g}" for size in sizes], fontsize="small")
    axes.grid(alpha=0.25)
    axes.legend(fontsize="small")


def stability(scheme: Discretisation, theta: float) -> Figure | None:
    """|g| against the phase angle, for each field that diffuses and evolves."""
    rows = (row for row in scheme.interior if not row.algebraic)
    frozen = {row.field.name: freeze(scheme.problem, row) for row in rows}
    fields = [name for name, one in frozen.items() if one.diffusivity != 0][:_MOST_PANELS]
    if not fields:
        return None
    figure = Figure(figsize=(8, 3.3), dpi=100, layout="constrained")
    angles = np.linspace(0, np.pi, 181)
    # About the limit of the second-order scheme, where there is one.
    numbers = np.array([0.25, 0.5, 1, 1.2]) / (2 - 4 * theta) if theta < 0.5 else (0.25, 1, 4, 16)
    for axes, name in zip(figure.subplots(1, len(fields), squeeze=False)[0], fields, strict=True):
        for nu in numbers:
            growth = np.abs(amplification(frozen[name], theta, nu, angles))
            axes.plot(angles, growth, label=rf"$\nu$ = {nu:.3g}")
        axes.axhline(1, color="0.3", ls=":")
        title = f"{name}, " * (len(frozen) > 1) + f"theta = {theta:.4g}"
        title += f", cell Peclet number {_PECLET}" * (frozen[name].velocity != 0)
        axes.set_title(title, fontsize="medium", parse_math=False)
        axes.set(xlabel="phase angle", ylabel="|g|", xlim=(0, np.pi), ylim=(0, None))
        axes.set_xticks(np.pi * np.arange(5) / 4, ["0", "π/4", "π/2", "3π/4", "π"])
        axes.grid(alpha=0.25)
        axes.legend(fontsize="small")
    return figure


def amplification(frozen: Frozen, theta: float, nu: float, angles: np.ndarray) -> np.ndarray:
    """In units where dx and the diffusivity are 1, and without the reaction."""
    stencil = frozen.stencil
    values = {stencil.dx: 1, stencil.dt: nu, stencil.theta: theta}
    for part, value in ((frozen.diffusivity, 1), (frozen.velocity, _PECLET), (frozen.reaction, 0)):
        values |= dict.fromkeys(part.free_symbols, value)
    old, new = (
        sum(float(w.xreplace(values)) * np.exp(1j * j * angles) for j, w in level.items())
        for level in stencil.levels()
    )
    return np.asarray(-old / new)


def data_address(figure: Figure) -> str:
    """The figure as an address that holds the picture itself."""
    stream = io.BytesIO()
    figure.savefig(stream, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(stream.getvalue()).decode()
