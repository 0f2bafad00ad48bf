"""What the first release computed and wrote still holds."""

import json
import runpy
import shutil

import numpy as np
import pytest
from released_cases import CASES, RESULTS

import fdgen

RECORDED = json.loads(RESULTS.read_text())
# These have a better scheme now, so they agree only to the error of the old one.
IMPROVED = {
    "conductivity": "Kirchhoff's mean, and a capacity that depends on u",
    "property": "Kirchhoff's mean, and a capacity that depends on u",
    "nonlinear sphere": "Kirchhoff's mean",
    "stored quantity": "the stored quantity is stepped",
    "switch in time": "steps land on the switch",
}


@pytest.mark.parametrize("name", CASES)
def test_the_numbers_are_those_of_the_release(name):
    if name.startswith("numba"):
        pytest.importorskip("numba")
    expected = np.array(RECORDED[name])
    tolerance = 2e-2 if name in IMPROVED else 1e-11
    actual = CASES[name]()
    assert actual.shape == expected.shape
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * np.abs(expected).max())


@pytest.fixture
def old_module(tmp_path):
    """Written by `fdgen generate --theta 1 --left neumann`."""
    return shutil.copy(RESULTS.with_name("heat.py.txt"), tmp_path / "heat.py")


def test_a_module_of_the_release_runs(old_module):
    solve, x = runpy.run_path(str(old_module))["solve"], np.linspace(0, 1, 5)
    u = solve(x**2, x, (0, 1), 0.1, sigma=1, right=lambda t: 1 + 2 * t).u[-1]
    np.testing.assert_allclose(u, x**2 + 2)


def test_a_module_of_the_release_is_replaced_while_unedited(old_module):
    generated = fdgen.generate()
    generated.write(old_module)
    assert old_module.read_text() == generated.source


def test_a_module_of_the_release_can_be_studied(old_module):
    assert fdgen.study(module=old_module, theta=1, left="neumann").passed
