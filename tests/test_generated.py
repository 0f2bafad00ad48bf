"""The checked-in modules are what fdgen writes today. `--refresh` rewrites them."""

import importlib
from pathlib import Path

import numpy as np
import pytest

import fdgen

FOLDER = Path(__file__).parent.parent / "generated"
# The ends, and a mode that they leave to decay at the rate wavenumber**2.
ENDS = {
    "dirichlet_dirichlet": (np.sin, np.pi),
    "neumann_dirichlet": (np.cos, np.pi / 2),
    "dirichlet_neumann": (np.sin, np.pi / 2),
    "neumann_neumann": (np.cos, np.pi),
    "robin_robin": (lambda phase: np.cos(phase - np.pi / 4), np.pi / 2),
    "periodic": (np.cos, 2 * np.pi),
}


@pytest.mark.parametrize("scheme", ["explicit", "implicit", "crank_nicolson"])
@pytest.mark.parametrize("ends", ENDS)
def test_module_is_fresh_and_right(scheme, ends, request):
    path = FOLDER / f"{scheme}_{ends}.py"
    stepper = fdgen.generate(
        theta=scheme, **dict(zip(("left", "right"), ends.split("_"), strict=False))
    )
    if request.config.getoption("refresh"):
        stepper.write(path, force=True)
    assert stepper.name == path.stem
    assert path.read_bytes() == stepper.source.encode(), "run the tests with --refresh"

    wave, wavenumber = ENDS[ends]
    robin = {"left_a": wavenumber, "left_b": 1, "right_a": wavenumber, "right_b": 1}
    x, solve = np.linspace(0, 1, 51), importlib.import_module(f"generated.{path.stem}").solve
    sol = solve(
        wave(wavenumber * x), x, (0, 0.05), 1e-4, sigma=0.5, **robin if "robin" in ends else {}
    )
    assert sol.u[-1] == pytest.approx(
        np.exp(-0.025 * wavenumber**2) * wave(wavenumber * x), abs=1e-3
    )
