import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
import sympy
from analysis.many_problems import PROBLEMS
from analysis.typed_schemes import DUFORT_FRANKEL

import fdgen
from fdgen.report.html import page

sigma, c, dx, dt, nu = sympy.symbols("sigma c dx dt nu")
AWKWARD = {
    "pde": "rho_s*c_p*T_t = (k_eff_1*T_z)_z - lambda*(T - T_inf(t)) + 5.67e-8*q_in(z,t)",
    "left": "-k_eff_1*T_n = h_(t)*(T - T_inf(t))",
    "theta": "free",
}


def test_the_matrices_of_crank_nicolson():
    result = fdgen.derive(left="neumann", nodes=4)
    rows = sympy.Matrix([[-2, 2, 0, 0], [1, -2, 1, 0], [0, 1, -2, 1], [0, 0, 0, 0]])
    half = rows * sigma * dt / dx**2 / 2
    assert result.A == sympy.eye(4) - half
    assert result.B == sympy.diag(1, 1, 1, 0) + half
    forcing = sympy.sympify(result.to_json()["b"][0])
    assert forcing.diff(sympy.Symbol("left[n+1]")) == nu * dx


def test_periodic_matrices_have_corners():
    result = fdgen.derive(pde="advection-diffusion", left="periodic", theta=1)
    assert result.A.shape == (4, 4)
    assert result.A[0, 3] == -sigma * dt / dx**2 - c * dt / (2 * dx)
    assert result.A[3, 0] == -sigma * dt / dx**2 + c * dt / (2 * dx)
    assert result.to_json()["A"][0][1] == "C/2 - nu"


@pytest.mark.parametrize(
    "options",
    [
        {"pde": "R*u_t = (a + b)*u_xx - v*u_x - k*u", "advection": "upwind", "left": "robin"},
        {"pde": "u_t = 3*u_xx + 2*u_x", "advection": "fitted", "theta": "free"},
        {"pde": "m*u_t = (D*u_x - v*u)_x", "advection": "upwind", "right": "neumann"},
    ],
)
def test_grid_numbers_do_not_change_the_weights(options):
    result = fdgen.derive(**options)
    found = result.to_json()
    residual = sympy.sympify(found["rows"][0]["residual"])
    for column, index in enumerate(["i-1", "i", "i+1"], start=1):
        difference = dt * residual.diff(sympy.Symbol(f"u[{index},n+1]")) - result.A[2, column]
        values = {s: 0.3 + k / 7 for k, s in enumerate(sympy.ordered(difference.free_symbols))}
        assert abs(difference.subs(values)) < 1e-12
    assert "nu" in found["A"][2][2] and "C" in found["A"][2][1]


def test_the_ghost_is_solved_for():
    text = str(fdgen.derive(left="neumann", right="neumann", theta=0))
    assert "(u[2] - u[0])/(2*dx) = -left(t)" in text
    assert "u[0] = u[2] + 2*dx*left(t)" in text
    assert "u[i,n+1] = nu*u[i-1,n] + (1 - 2*nu)*u[i,n] + nu*u[i+1,n] + dt*f[i,n]" in text
    assert "(1 - 2*nu)*u[1,n] + 2*nu*u[2,n] + dt*f[1,n] + 2*nu*dx*left[n]" in text


def test_the_users_own_nu_and_c_are_left_alone():
    definitions = fdgen.derive(pde="u_t = nu*u_xx - C*u_x").to_json()["definitions"]
    assert definitions == {"Fo": "dt*nu/dx**2", "Co": "C*dt/dx"}


@pytest.mark.parametrize("name", ["burgers", "sorption", "constraint", "flux law"])
def test_a_jacobian_stands_in_for_the_matrices(name):
    result = fdgen.derive(**PROBLEMS[name][0])
    assert result.A is None
    assert "Newton" in str(result) and "J[2,3]" in str(result)


@pytest.mark.parametrize("nodes", [2, 21, 4.5, "5", True])
def test_the_limit_on_nodes(nodes):
    with pytest.raises(fdgen.InputError, match="from 3 to 20"):
        fdgen.derive(nodes=nodes)


@pytest.fixture(scope="module")
def results():
    return [
        fdgen.derive(nodes=12, **AWKWARD),
        fdgen.verify(**PROBLEMS["melting"][0], theta=0),
        fdgen.check(DUFORT_FRANKEL),
    ]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(results, tmp_path):
    for result in results:
        (tmp_path / "report.tex").write_text(result.to_latex(), encoding="ascii")
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "report.tex"]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert run.returncode == 0, run.stdout[-600:]


def test_the_html_is_well_formed_and_self_contained(results):
    for result in results:
        assert not re.search(r"https?:|<script", result.to_html())
        assert result.to_html().isascii()
        body = result._repr_html_().replace("<wbr>", "")
        assert ElementTree.fromstring(f"<div>{body}</div>").find(".//math") is not None
        assert "\\section" in result._repr_latex_()


def test_the_title_of_a_page_is_escaped():
    assert "<h1>a &lt; b</h1>\n<p>" in page("a < b", "<p></p>")
