"""Where the steps of the theta scheme land, and how long they may be."""

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.rows import _Rows


def _landings(outputs: Array) -> Array:
    return outputs


def _first_step(rows: _Rows, y: Array, span: float, rtol: float) -> float:
    return 1e-6 * span


def _longest_step(rows: _Rows, start: float, end: float) -> float:
    """Data with no declared features could hide a pulse inside one long step."""
    return (end - start) / 50
