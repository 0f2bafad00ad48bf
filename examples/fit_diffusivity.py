"""Recover a diffusivity from noisy probe data, with a batch and `least_squares`.

A slab at 0 has its left face raised to 1, and two probes log the response. The data is synthetic:
the series solution, plus noise.
"""

import numpy as np
from scipy.optimize import least_squares

import fdgen

TRUE_SIGMA, LENGTH, NOISE = 1.2e-5, 0.1, 0.01
x = np.linspace(0, LENGTH, 101)
probes, times = [20, 50], np.arange(10.0, 301.0, 10.0)  # nodes, and seconds
slab = fdgen.generate(batch=True, startup="rannacher").load()


def logged():
    wavenumbers = np.pi * np.arange(1, 200) / LENGTH
    decay = np.exp(-TRUE_SIGMA * np.outer(times, wavenumbers**2))
    shapes = np.sin(np.outer(wavenumbers, x[probes])) * (2 / LENGTH / wavenumbers)[:, None]
    exact = 1 - x[probes] / LENGTH - decay @ shapes
    return (exact + np.random.default_rng(0).normal(0, NOISE, exact.shape)).ravel()


def predicted(log_sigmas):
    """A row of probe readings for each trial value, all from one call."""
    sol = slab.solve(0, x, (0, times[-1]), 1.0, t_eval=times, sigma=np.exp(log_sigmas), left=1)
    return sol.u[:, :, probes].transpose(1, 0, 2).reshape(len(log_sigmas), -1)


def jacobian(log_sigma, step=1e-4):
    below, above = predicted(log_sigma + np.array([-step, step]))
    return ((above - below) / (2 * step))[:, None]


data = logged()
# One batch scans four decades for a start, and another gives each centred difference.
scan = np.log(np.geomspace(1e-7, 1e-3, 41))
start = scan[np.argmin(((predicted(scan) - data) ** 2).sum(axis=1))]
fit = least_squares(lambda log_sigma: predicted(log_sigma)[0] - data, start, jacobian)

sigma = np.exp(fit.x[0])
spread = sigma * np.sqrt(2 * fit.cost / (len(data) - 1) / (fit.jac**2).sum())
print(f"sigma = {sigma:.3e} +- {spread:.1e} m^2/s; the data was made with {TRUE_SIGMA:.3e}")
