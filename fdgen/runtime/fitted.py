"""Scharfetter and Gummel's diffusivity, for arrays and for the numbers of a compiled loop."""

import numpy as np

from fdgen.runtime.arrays import Array, Values


def _fitted(diffusion: Values, drift: Values) -> Array:
    """`drift*coth(drift/diffusion)`: the diffusivity that makes a steady layer exact."""
    peclet = np.maximum(np.abs(drift) / np.maximum(np.abs(diffusion), 1e-300), 1e-8)
    fitted: Array = np.maximum(np.abs(drift), 1e-8 * np.abs(diffusion)) / np.tanh(peclet)
    return fitted


def _fitted_slope(diffusion: Values, drift: Values, argument: float) -> Array:
    """The derivative of `_fitted` in its first (0) or its second (1) argument."""
    peclet = np.abs(drift) / np.maximum(np.abs(diffusion), 1e-300)
    peclet = np.minimum(np.maximum(peclet, 1e-8), 300.0)
    by_diffusion = (peclet / np.sinh(peclet)) ** 2
    by_drift = np.sign(drift) * (1 / np.tanh(peclet) - by_diffusion / peclet)
    slope: Array = (1 - argument) * by_diffusion + argument * by_drift
    return slope
