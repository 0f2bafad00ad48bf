import pytest

import fdgen
from fdgen.problem.load import load_problem

RAMP = "where(T < Ts, c*T, where(T < Tl, c*T + L*(T - Ts)/(Tl - Ts), c*T + L))"


def equations(pde, **options):
    return load_problem(None, {"pde": pde, **options}).equations


@pytest.mark.parametrize(
    ("pde", "weight", "quantity"),
    [
        ("c_t + (K*c/(1 + c))_t = c_xx", "1", "c*K/(c + 1) + c"),
        ("rho*(G(u))_t = u_xx", "rho", "G(u)"),
        ("u_xx = (rho*G(u))_t", "rho", "G(u)"),
        ("(-u^3)_t = -u_xx", "1", "u**3"),
        ("(1/(1 + u))_t = -u_xx", "1", "-1/(u + 1)"),
        ("(G(u))_t = (r^2*u_r)_r/r^2", "r**2", "G(u)"),
        ("(rho(t)*u)_t = u_xx", "1", "u*rho(t)"),
        ("2*T*T_t + (f(T))_t = T_xx", "1", "T**2 + f(T)"),
        (["(c + G(s))_t = c_xx", "s_t = c - s"], "1", "c + G(s)"),
        (["c_t + s_t = c_xx", "(G(s))_t = k*(c - s)"], "1", "c + s"),
    ],
)
def test_time_derivatives_gather_into_one_that_rises(pde, weight, quantity):
    storage = equations(pde)[0].storage
    assert str(storage.weight) == weight
    assert sorted(str(storage.quantity)) == sorted(quantity)


@pytest.mark.parametrize("pde", ["(rho(x)*u)_t = u_xx", "m(u)*u_t = u_xx", "(u + sin(t))_t = u_xx"])
def test_a_steady_multiple_and_a_capacity_are_not_stored(pde):
    assert equations(pde)[0].storage is None


def test_rates_that_cannot_be_gathered_are_named():
    with pytest.warns(UserWarning, match=r"write them as one \(...\)_t"):
        assert equations("m(T)*T_t + (tanh(T))_t = T_xx")[0].storage is None


@pytest.mark.parametrize(
    "law",
    [
        "where(T < Tm, c*T, c*T + L)",
        "T + sign(T)",
        "T + where(0 <= T < 1, T, 0)",
        "T + where(abs(T) < 1, 0, T)",
        "where(T^2 < 1, 1, 2)",
        "where(t < 1, 1, 2)*T",
        RAMP.replace("c*T + L))", "c*T + 2*L))"),
    ],
)
def test_a_jump_in_what_is_stored_is_refused_with_the_remedy(law):
    with pytest.raises(fdgen.InputError, match=r"jump.*min\(max\("):
        equations(f"({law})_t = T_xx")


@pytest.mark.parametrize(
    "law",
    [
        RAMP,
        "T + (T - 1)*where(T < 1, 0, 5)",
        "sign(T)*abs(T)^0.1",
        "where(T < 0, a + (b - a)*(1 + abs(T)^n)^(-m), b)",
        "where(T < 1, exp(T), 2.71828*T)",
    ],
)
def test_branches_that_meet_are_no_jump(law):
    assert equations(f"({law})_t = T_xx")[0].storage is not None


def test_a_jump_in_a_files_formula_is_refused(tmp_path):
    path = tmp_path / "ice.toml"
    path.write_text('pde = "(H(T))_t = T_xx"\n[values]\nH = "where(T < 0, T, T + 80)"\n')
    with pytest.raises(fdgen.InputError, match="jumps at T = 0"):
        fdgen.generate(path)


def test_a_constant_that_is_only_stored_need_not_be_given():
    assert load_problem(None, {"pde": "(a + u^3)_t = u_xx"}).inputs["a"].default == 0


def test_delta_of_a_bare_variable_stays_an_input():
    problem = load_problem(None, {"pde": "u_t = u_xx + delta(x)"})
    assert "delta" in problem.inputs
    assert not problem.equations[0].points
    (point,) = equations("u_t = delta*u_xx + 3*delta(x - 0)")[0].points
    assert (point.place, point.strength) == (0, 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pde": "u_t = u_xx + delta(t - 1)"}, "pulse in time"),
        ({"pde": "u_t = u_xx + delta(x^2 - 1)"}, "like x - a"),
        ({"pde": "u_t = u_xx + delta(x - u)"}, "like x - a"),
        ({"pde": "u_t = u_xx + delta(x - 1)^2"}, "only be a term"),
        ({"pde": "u_t = u_xx + max(delta(x - 1), 2)"}, "only be a term"),
        ({"pde": "u_t = (u_x + delta(x - 1))_x"}, "only be a term"),
        ({"pde": "(1 + delta(x - 1))*u_t = u_xx"}, "only be a term"),
        ({"pde": "(u^3 + u*delta(x - 1))_t = u_xx"}, "only be a term"),
        ({"left": "u = delta(t - 1)"}, "only be a term"),
        ({"pde": "u_t = u_xx + u_x*delta(x - 1)"}, "u_x jumps"),
        ({"pde": "u_t = (r^2*u_r)_r/r^2 + delta(r - 0)"}, r"4\*pi"),
        ({"pde": "u_t = u_xx + delta(x - 1)", "accuracy": 4}, "accuracy 2"),
    ],
)
def test_a_misplaced_point_source_is_refused(options, message):
    with pytest.raises(fdgen.InputError, match=message):
        load_problem(None, options)
