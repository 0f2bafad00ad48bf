"""Where the steps of the theta scheme land, and how long they may be."""

import math

from fdgen.runtime.arrays import Array
from fdgen.runtime.fixed_steps import _Run
from fdgen.runtime.general.rows import _Rows


def _landings(outputs: Array) -> Array:
    return outputs


def _first_step(rows: _Rows, scales: Array, span: float, rtol: float) -> float:
    raise ValueError("dt must be positive, not None.")


def _longest_step(
    run: _Run, start: float, end: float, is_free: bool, memo: dict[str, tuple[float, Array]]
) -> float:
    """Data with no declared features could hide a pulse inside one long step."""
    return math.inf if is_free else (end - start) / 50
