"""A module is clean, typed and standalone, whichever options made it."""

import ast
import random
import subprocess
import sys
from pathlib import Path

import pytest
from problems import EVERY

import fdgen

SETTINGS = Path(__file__).parents[2] / "pyproject.toml"
CHOICES = {
    "theta": [0, 0.3, 0.5, 1, "free"],
    "startup": ["none", "rannacher"],
    "backend": ["numpy", "numba"],
    "adaptive": [False, True],
    "batch": [False, True],
}


def packages(source):
    """What the module imports as it loads, beyond the standard library."""
    names = set()
    for node in ast.parse(source).body:
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names.add(node.module)
    return {name.partition(".")[0] for name in names} - sys.stdlib_module_names


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"theta": 0, "left": "robin"}, {"numpy"}),
        ({"theta": 0, "pde": "u_t = u_xx + erf(u)"}, {"numpy"}),
        ({"theta": 0.5}, {"numpy", "scipy"}),
        ({"theta": 0.5, "backend": "numba"}, {"numpy", "numba"}),
    ],
)
def test_imports(options, expected):
    assert packages(fdgen.generate(**options).source) == expected


def test_the_default_holds_nothing_of_other_options():
    source = fdgen.generate().source.lower()
    for word in ("newton", "rtol", "member", "peclet", "periodic", "dampedrun", "numba", "_mean"):
        assert word not in source


def test_mixes_of_options_are_clean_and_typed(tmp_path):
    generator = random.Random(0)
    for index, problem in enumerate(EVERY.values()):
        options = {name: generator.choice(values) for name, values in CHOICES.items()}
        fdgen.generate(**problem.options | options).write(tmp_path / f"module_{index}.py")
    rules = ["--config", SETTINGS, "--extend-select", "ANN001,ANN201,ANN202,ANN204"]
    command = [sys.executable, "-m", "ruff", "check", "--no-cache", *rules, tmp_path]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout


def test_equal_input_gives_equal_bytes():
    pde = ["u_t = (a*u_x - b*u*v_x)_x + c*v", "v_t = d(x)*v_xx + e(t)*u*v"]
    script = f"import fdgen; print(fdgen.generate(pde={pde}).source, end='')"
    again = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert again.stdout == fdgen.generate(pde=pde).source
