"""Where Rosenbrock's steps land, and how long they may be."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _signals
from fdgen.runtime.general.parts import _scales, _size
from fdgen.runtime.general.rows import _Rows
from fdgen.runtime.general.vectors import _times_each

_SCAN = np.linspace(0, 1, 257)
_EIGHTH = np.array([1.0, -8, 28, -56, 70, -56, 28, -8, 1])  # the weights of that difference


def _landings(outputs: Array) -> Array:
    """Only on the last output. The others are interpolated."""
    return outputs[:: max(len(outputs) - 1, 1)]


def _first_step(rows: _Rows, y: Array, span: float, rtol: float) -> float:
    """A share of the time in which the start would change by its own size."""
    speed = _size(_times_each(rows.mass, rows.first_rate), _scales(y, y, rows.system[2]))
    return float(span * max(1e-6, min(0.25, rtol**0.2 / (speed * span + 1e-300))))


def _longest_step(rows: _Rows, start: float, end: float) -> float:
    """A fiftieth of the span, so that no pulse is passed over, or more if the data is smooth."""
    feed, _, kept = rows.data
    span = end - start
    try:
        signals = _signals(np.minimum(start + span * _SCAN, end), feed)
    except ValueError:  # the steps will come to that, and keep what they have
        return span / 50
    if rows.width > signals.shape[1] + len(kept):  # profiles move, and are too dear to scan
        return span / 50
    roughness = 1e-30
    for signal in signals.T:
        roughness = max(
            roughness,
            np.abs(np.convolve(signal, _EIGHTH, "valid")).max() / (np.abs(signal).max() + 1e-300),
        )
    # The difference of data that changes over a time T is about (spacing/T)**8 of its size.
    return float(span * max(1 / 50, 4 * _SCAN[1] * roughness**-0.125))
