"""Where Rosenbrock's steps land, and how long they may be."""

import math

from fdgen.runtime.arrays import Array
from fdgen.runtime.fixed_steps import _Run
from fdgen.runtime.general.equation import _signals
from fdgen.runtime.general.parts import _sizes
from fdgen.runtime.general.roughness import _SCAN, _roughness
from fdgen.runtime.general.rows import _Rows
from fdgen.runtime.general.single_steps import _Engine
from fdgen.runtime.general.vectors import _times_each


def _landings(outputs: Array) -> Array:
    """Only on the last output. The others are interpolated."""
    return outputs[:: max(len(outputs) - 1, 1)]


def _first_step(rows: _Rows, scales: Array, span: float, rtol: float) -> float:
    """A share of the time in which the start would change by its own size."""
    dt, rates = 0.3 * span, _sizes(_times_each(rows.mass, rows.first_rate)).tolist()
    for (atol, size, _, most), rate in zip(scales.tolist(), rates, strict=True):
        if rate:
            dt = min(dt, size / rate * (rtol + min(max(atol, 0) / (size + 1e-300), most, 1)) ** 0.2)
    return float(max(dt, 1e-6 * span))


def _longest_step(
    run: _Run, start: float, end: float, is_free: bool, memo: dict[str, tuple[float, Array]]
) -> float:
    """A fiftieth of the span, so that no pulse is passed over, or more if the data is smooth."""
    assert isinstance(run.engine, _Engine)
    rows, span = run.engine, end - start
    if is_free and not rows.wants_scan():
        return math.inf
    if "scan" not in memo:
        memo["scan"] = _scanned(rows, start, end)
    roughness, signals = memo["scan"]
    if run.switches.is_empty:
        rows.use_scan(roughness, signals, start, end)
    # The eighth difference of data that changes over a time T is (spacing/T)**8 of its size.
    return math.inf if is_free else span * max(1 / 50, 4 / (len(_SCAN) - 1) * roughness**-0.125)


def _scanned(rows: _Rows, start: float, end: float) -> tuple[float, Array]:
    feed, _, kept = rows.data
    times = start + (end - start) * _SCAN
    times[-1] = end
    try:
        signals = _signals(times, feed)
    except ValueError:  # the steps will come to that, and keep what they have
        return 1.0, times
    has_moving_profiles = rows.width > signals.shape[1] + len(kept)  # which are too dear to scan
    return 1.0 if has_moving_profiles else max(_roughness(signals), 1e-30), signals
