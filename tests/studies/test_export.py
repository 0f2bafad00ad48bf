"""Exported data, run in each language for which this machine has a compiler."""

import json
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest
from scipy.special import erf, erfc

import fdgen
from fdgen.cli.main import main

# A centre where the solution is 0/0, a layer, special functions, and names that would collide.
PROBLEM = {
    "pde": "T_t = (r^2*T_r)_r/r^2 - where(r < 0.5, gamma, int)*T + 0*k(T, t)",
    "left": "symmetry",
    "right": "T_n = g(t)",
    "exact": "exp(-t)*sin(2*r)/r + erf(t)*max(1, t) + erfc(asinh(t))*abs(t - 3)/7",
    "set": {"gamma": 2, "int": "1/3", "t_span": [0, 0.5]},
}
PLACES, WHEN = (0.0, 0.25, 0.75), 0.4

# Each prints the solution and the source at the places, and then the right datum.
C = """#include <stdio.h>
#include "manufactured.c"
int main(void) {
    double r[] = {0, 0.25, 0.75};
    for (int i = 0; i < 3; i++) printf("%.17g %.17g ", mms_exact(r[i], .4), mms_source(r[i], .4));
    printf("%.17g", mms_right(.4));
}"""
FORTRAN = """use manufactured
double precision :: r(3) = [0d0, 0.25d0, 0.75d0]
print *, (mms_exact(r(i), .4d0), mms_source(r(i), .4d0), i = 1, 3), mms_right(.4d0)
end
"""
MATLAB = """m = manufactured(); r = [0 0.25 0.75];
fprintf('%.17g ', [m.exact(r, .4); m.source(r, .4)], m.right(.4))"""
PYTHON = """from manufactured import *
r = np.array([0, 0.25, 0.75])
print(*np.transpose([exact(r, .4), source(r, .4)]).ravel(), right(.4))"""
STRICT = "-Wall -Wextra -pedantic -Werror"
LANGUAGES = {
    "c": ("c", C, [f"cc -std=c99 {STRICT} main.c -lm", "./a.out"]),
    "fortran": (
        "f90",
        FORTRAN,
        [
            f"gfortran -std=f2008 {STRICT} -ffpe-trap=invalid,zero manufactured.f90 main.f90",
            "./a.out",
        ],
    ),
    "matlab": ("m", MATLAB, ["octave-cli --norc main.m"]),
    "python": ("py", PYTHON, [f"{shlex.quote(sys.executable)} -W error main.py"]),
}

# Explicit steps with a ghost node on the left. SLOPE is 2 for the centred difference.
SOLVER = """#include <stdio.h>
#include <stdlib.h>
#include "manufactured.h"
int main(int argc, char **argv) {
    int n = atoi(argv[1]), steps = n*n, slope = atoi(argv[2]);
    double dx = (mms_x_right - mms_x_left)/n, dt = (mms_t_end - mms_t_start)/steps;
    double nu = mms_sigma*dt/(dx*dx), u[200], v[200];
    for (int i = 0; i <= n; i++) u[i] = mms_exact(mms_x_left + i*dx, mms_t_start);
    for (int k = 0; k < steps; k++) {
        double t = mms_t_start + k*dt;
        for (int i = 0; i < n; i++) {
            double below = i ? u[i - 1] : u[slope - 1] + slope*dx*mms_left(t);
            v[i] = u[i] + nu*(below - 2*u[i] + u[i + 1]) + dt*mms_source(mms_x_left + i*dx, t);
        }
        v[n] = mms_right(t + dt);
        for (int i = 0; i <= n; i++) u[i] = v[i];
    }
    for (int i = 0; i <= n; i++) printf("%g %.12e\\n", mms_x_left + i*dx, u[i]);
}"""


def run(folder, *commands):
    if not shutil.which(program := shlex.split(commands[0])[0]):
        pytest.skip(f"no {program}")
    for command in commands:
        done = subprocess.run(
            shlex.split(command), cwd=folder, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("language", LANGUAGES)
def test_each_language_gives_the_values_worked_out_by_hand(tmp_path, language):
    def level(t):
        return erf(t) + erfc(np.arcsinh(t)) * (3 - t) / 7

    r, t = np.array(PLACES), WHEN
    mode = 2 * np.exp(-t) * np.sinc(2 * r / np.pi)  # its Laplacian is -4 times itself
    rate = (level(t + 1e-5) - level(t - 1e-5)) / 2e-5
    source = 3 * mode + rate + np.where(r < 0.5, 2, 1 / 3) * (mode + level(t))
    slope = np.exp(-t) * (2 * np.cos(2) - np.sin(2))

    suffix, program, commands = LANGUAGES[language]
    fdgen.study(**PROBLEM, export=language, output=tmp_path / f"manufactured.{suffix}")
    (tmp_path / f"main.{suffix}").write_text(program)
    found = list(map(float, run(tmp_path, *commands).split()))
    assert found == pytest.approx([*np.transpose([mode + level(t), source]).flat, slope], rel=1e-7)


@pytest.mark.parametrize(("slope", "status", "order"), [(2, 0, 2), (1, 1, 1)])
def test_the_round_trip_with_a_solver_in_c(tmp_path, monkeypatch, capsys, slope, status, order):
    monkeypatch.chdir(tmp_path)
    assert main(["study", "--left", "neumann", "--export", "c"]) == 0
    (tmp_path / "manufactured.h").write_text(text := capsys.readouterr().out)
    (tmp_path / "solver.c").write_text(SOLVER)
    run(tmp_path, "cc solver.c -lm")
    for name, cells in (("coarse", 30), ("medium", 60), ("fine", 120)):
        (tmp_path / f"{name}.txt").write_text(run(tmp_path, f"./a.out {cells} {slope}"))
    (command,) = (line for line in text.splitlines() if "--results" in line)
    assert main([*shlex.split(command)[2:], "--json"]) == status
    found = json.loads(capsys.readouterr().out)
    assert found["exact"] and found["space"]["observed_order"] == pytest.approx(order, abs=0.1)


def test_a_system_is_exported_with_its_coefficients():
    pde = ["u_t = (k(u)*u_x)_x + v", "v_t = D*v_xx - d*u*v"]
    exec(fdgen.study(pde=pde, export="python"), m := {})  # noqa: S102
    u, v, x, t, h = m["exact_u"], m["exact_v"], 0.4, m["t_end"], 1e-5

    def flux(at):
        return m["k"](u(at, t)) * (u(at + h, t) - u(at - h, t)) / (2 * h)

    u_t, v_t = ((f(x, t + h) - f(x, t - h)) / (2 * h) for f in (u, v))
    v_xx = (v(x + h, t) - 2 * v(x, t) + v(x - h, t)) / h**2
    expected = [
        u_t - (flux(x + h) - flux(x - h)) / (2 * h) - v(x, t),
        v_t - m["D"] * v_xx + m["d_"] * u(x, t) * v(x, t),
    ]
    assert [m["source_u"](x, t), m["source_v"](x, t)] == pytest.approx(expected, abs=1e-4)
    assert m["left_v"](t) == pytest.approx(v(m["x_left"], t))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--export fortan", "Did you mean 'fortran'"),
        ("--export c -o data.f90", "must end in .c or .h"),
        ("--export c --json", "not JSON"),
        ("--export c --results a b c", "does not go with --export"),
    ],
)
def test_bad_input_names_its_cause(capsys, words, cause):
    assert main(["study", *words.split()]) == 2
    assert cause in capsys.readouterr().err
