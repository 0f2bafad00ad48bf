"""The step of one linear equation, as a module shows it."""

from dataclasses import dataclass
from fractions import Fraction

from fdgen.problem.options import Options, theta_text
from fdgen.runtime.linear.kernels.steady import _LEAST_THETA

# Halving the equation beforehand saves a pass over the state in every step.
_HALVED = """That step, with A = I - [L]/2. As I + [L]/2 = 2 I - A, it needs no product:

        (A/2) (u' + u) = u + forcing,  where forcing = dt (g' + g)/4
    """


@dataclass(frozen=True)
class Step:
    equation: str
    lines: tuple[str, ...]  # none where a kernel of the runtime takes many steps at once
    doc: str = "That step. `forcing` is its term in g, and `system` holds its matrices."
    scale: float = 1.0  # by which the lines want their equation multiplied


def printed_step(options: Options, rows_move: str, is_called: bool) -> Step:
    """`rows_move` is code: empty if they cannot, and `True` if they always do."""
    theta = options.theta
    equation = {
        Fraction(0): "u' = (I + [L]) u + dt g",
        Fraction(1, 2): "(I - [L']/2) u' = (I + [L]/2) u + dt (g' + g)/2",
        Fraction(1): "(I - [L']) u' = u + dt g'",
        None: "(I - theta [L']) u' = (I + (1-theta) [L]) u + dt (theta g' + (1-theta) g)",
    }.get(theta)
    if equation is None:
        assert theta is not None
        new, old = theta_text(theta), theta_text(1 - theta)
        equation = f"(I - {new} [L']) u' = (I + {old} [L]) u + dt ({new} g' + {old} g)"
    equation = equation if rows_move else equation.replace("[L']", "[L]")
    if not is_called:
        return Step(equation, ())
    damps = options.startup == "rannacher" and theta not in (1, None)
    if theta == Fraction(1, 2) and not rows_move:
        lines = [
            "if system.theta == 1:  # a damped step",
            "    return system.solve(u / 2 + forcing)",
        ] * damps
        return Step(equation, (*lines, "return system.solve(u + forcing) - u"), _HALVED, 0.5)
    lines = _lines(theta, rows_move)
    if damps:
        lines = [
            "if system.theta == 1:  # a damped step",
            f"    {_lines(Fraction(1), '')[0]}",
            *lines,
        ]
    return Step(equation, tuple(lines))


def _lines(theta: Fraction | None, rows_move: str) -> list[str]:
    if theta == 0:
        return ["return u + system.product(u) + forcing"]
    if theta == 1:
        return ["return system.solve(u + forcing)"]
    if theta == Fraction(1, 2):
        named, plain = [], "return system.solve(u + system.product(u) / 2 + forcing)"
        short = [
            "# I + [L]/2 = 2 I - (I - [L]/2), so the step needs no product.",
            "return system.solve(u + u + forcing) - u",
        ]
    else:
        named = ["theta = system.theta"]
        plain = "return system.solve(u + (1 - theta) * system.product(u) + forcing)"
        short = [
            "# With A = I - theta [L], the matrix on the right is (I - (1 - theta) A)/theta.",
            "return system.solve(u / theta + forcing) - (1 - theta) / theta * u",
        ]
    if rows_move == "True" or (theta is not None and theta < _LEAST_THETA):
        return [*named, plain]
    cases = ["system.moves"] * bool(rows_move) + [f"theta < {_LEAST_THETA}"] * (theta is None)
    return [*named, *[f"if {' or '.join(cases)}:", f"    {plain}"] * bool(cases), *short]
