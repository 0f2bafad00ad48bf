"""A module is clean, typed and standalone, whichever options made it."""

import ast
import random
import re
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
ROSENBROCK = {"method": "rosenbrock"}
TANK = {"pde": "u_t = u_xx", "left": "u = a", "ode": "a_t = u_x(left)", "stop": "a < 0.5"}
FEATURES = [
    {},
    {"pde": "(u + sqrt(u))_t = u_xx + delta(x - 0.3)", "backend": "numba"},
    {"pde": "(G(u))_t = (k(u)*u_x)_x"} | ROSENBROCK,
    {"pde": "0 = u_xx - exp(u)"},
    TANK,
    TANK | ROSENBROCK | {"backend": "numba", "right_at": "1 + t"},
]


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


def unused_names(source):
    nodes = list(ast.walk(tree := ast.parse(source)))
    read = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Load)}
    read |= set(re.findall(r'"(_\w+)', source))  # in quoted annotations
    defined = {getattr(node, "name", None) for node in tree.body} - {None}
    return {name for name in defined - read if name.startswith("_")}


def test_mixes_of_options_are_clean_and_typed(tmp_path):
    generator, mixes = random.Random(0), []
    for problem in EVERY.values():
        options = {name: generator.choice(values) for name, values in CHOICES.items()}
        if generator.random() < 0.3:
            options = {name: options[name] for name in ("backend", "batch")} | ROSENBROCK
        mixes.append(problem.options | options)
    for index, options in enumerate(mixes + FEATURES):
        generated = fdgen.generate(**options)
        generated.write(tmp_path / f"module_{index}.py")
        assert not unused_names(generated.source)
        assert not re.search(r"(->|:|\[|,) ?Any\b", generated.source)
    rules = ["--config", SETTINGS, "--extend-select", "ANN001,ANN201,ANN202,ANN204"]
    typed = sorted(tmp_path.glob("*.py"))[::3]  # mypy takes half a second for each
    for tool in (["ruff", "check", "--no-cache", *rules, "."], ["mypy", "--config-file=", *typed]):
        command = [sys.executable, "-m", *tool]
        result = subprocess.run(command, capture_output=True, text=True, check=False, cwd=tmp_path)
        assert result.returncode == 0, result.stdout


def test_equal_input_gives_equal_bytes():
    pde = ["u_t = (a*u_x - b*u*v_x)_x + c*v", "v_t = d(x)*v_xx + e(t)*u*v"]
    script = f"import fdgen; print(fdgen.generate(pde={pde}).source, end='')"
    again = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert again.stdout == fdgen.generate(pde=pde).source
