"""Whether a system diffuses forward: no eigenvalue of its diffusion matrix lies left of zero."""

from collections.abc import Callable, Sequence

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from fdgen.analysis.parameters import is_small
from fdgen.analysis.plain import plain
from fdgen.analysis.signs import inequality
from fdgen.errors import InputError
from fdgen.problem.model import Equation, Problem
from fdgen.problem.symbols import usual_sign

_MOST_IN_SYMBOLS = 3  # fields; past this the determinants are too long to read
_ROUNDING = 1e-7  # of the matrix's size; a double eigenvalue at zero moves by sqrt(eps)


def require_well_posed(problem: Problem) -> None:
    """Refuse a system whose diffusion matrix is plain numbers, and ill-posed."""
    if len(problem.fields) > 1 and not problem.options.steady and (reason := ill_posed(problem)):
        raise InputError(reason)


def diffusion_matrix(equations: Sequence[Equation]) -> sympy.Matrix | None:
    """D in `u_t = D u_xx + ...`, or None if a shared stored quantity hides it."""
    fields, count = [equation.field for equation in equations], len(equations)

    def conductance(a: int, b: int) -> Expr:
        terms = (term for term in equations[a].fluxes if term.flux.has(fields[b].d(1)))
        return sympy.Add(*(term.weight * term.flux.diff(fields[b].d(1)) for term in terms))

    def capacity(a: int, b: int) -> Expr:
        storage = equations[a].storage
        if a == b or storage is None:
            return equations[a].capacity * int(a == b)
        return storage.weight * storage.quantity.diff(fields[b])

    conductances, capacities = (sympy.Matrix(count, count, f) for f in (conductance, capacity))
    if any(capacities[a, b] != 0 for a in range(count) for b in range(count) if a != b):
        is_plain = all(entry.is_number for entry in capacities) and capacities.det() != 0
        return capacities.inv() * conductances if is_plain else None
    return sympy.Matrix(count, count, lambda a, b: conductances[a, b] / capacities[a, a])


def diffusing_blocks(problem: Problem) -> list[tuple[list[Equation], sympy.Matrix]]:
    """The sets of fields whose diffusion acts both ways, single fields included."""
    evolving = [equation for equation in problem.equations if not equation.is_constraint]
    constrained = {e.field.d(1) for e in problem.equations if e.is_constraint}
    if not evolving or (matrix := diffusion_matrix(evolving)) is None:
        return []
    found = []
    for places in matrix.strongly_connected_components():
        equations = [evolving[k] for k in sorted(places)]
        # Through a constraint a higher derivative may take over, as in Cahn and Hilliard's.
        if not any(t.flux.has(*constrained) for e in equations for t in e.fluxes):
            found.append((equations, matrix.extract(sorted(places), sorted(places))))
    return found


def ill_posed(
    problem: Problem, sampled: Callable[[sympy.Matrix], NDArray[np.float64] | None] | None = None
) -> str | None:
    """Why the problem is ill-posed, if it is. `sampled` gives a stack of the matrix's values."""
    for equations, matrix in diffusing_blocks(problem):
        values, unit = None if sampled is None else sampled(matrix), ""
        scale = _common_scale(matrix) if values is None else None
        if scale == 1 or (scale is not None and sampled):
            values = np.array([(matrix / scale).tolist()], dtype=float)
            unit = "" if scale == 1 else f" times {plain(scale)}"
        names = " and ".join(equation.field.name for equation in equations)
        if values is not None and (worst := _backward_eigenvalue(values)) is not None:
            cause = f"the diffusion matrix of {names} has the eigenvalue {worst:.6g}{unit}"
            cause = cause if len(equations) > 1 else f"the diffusivity of {names} is {worst:.6g}"
        elif values is None and sampled and any(usual_sign(m) < 0 for m in _margins(matrix)):
            cause = f"the diffusion matrix of {names} has an eigenvalue with a negative real part"
            cause += " for all positive values of its names"
        else:
            continue
        return (
            f"the problem is ill-posed: {cause}, so short waves grow without bound, as in "
            "diffusion backward in time. No step can mend that. Check the signs and sizes of the "
            "second derivatives."
        )
    return None


def well_posed_if(matrix: sympy.Matrix) -> tuple[sympy.Rel, ...] | None:
    """Conditions that are enough, or None if they cannot be written down."""
    if _common_scale(matrix) is not None:
        return ()
    if not (margins := _margins(matrix)):
        return None
    # Only for two fields are the conditions enough where they hold with equality.
    found = (inequality(plain(margin), strict=matrix.rows > 2) for margin in margins)
    return tuple(relation for relation in found if relation != sympy.true)


def _margins(matrix: sympy.Matrix) -> list[Expr]:
    """Routh and Hurwitz's conditions."""
    if not 1 < matrix.rows <= _MOST_IN_SYMBOLS or not is_small([sympy.Mul(*filter(None, matrix))]):
        return []
    trace, determinant = matrix.trace(), matrix.det(method="berkowitz")
    margins = [trace, determinant]
    if matrix.rows == 3:
        margins.append(trace * (trace**2 - (matrix * matrix).trace()) / 2 - determinant)
    return [sympy.expand(margin) for margin in margins]


def _common_scale(matrix: sympy.Matrix) -> Expr | None:
    """A positive factor that leaves plain numbers, if there is one."""
    if all(entry.is_number for entry in matrix):
        return sympy.S.One
    scale = next(entry for entry in matrix if not entry.is_number).as_coeff_Mul()[1]
    is_common = all((entry / scale).is_number for entry in matrix)
    return scale if is_common and matrix.rows > 1 and usual_sign(scale) > 0 else None


def _backward_eigenvalue(stack: NDArray[np.float64]) -> complex | None:
    stack = stack[np.isfinite(stack).all(axis=(1, 2))]
    modes = np.linalg.eigvals(stack)
    # Each is measured by the largest beside it, which no choice of units for the fields changes.
    sizes = np.maximum(np.abs(modes).max(axis=1), np.abs(stack.diagonal(0, 1, 2)).max(axis=1))
    backward = modes[modes.real < -_ROUNDING * sizes[:, None]]
    if not backward.size:
        return None
    worst = complex(backward[backward.real.argmin()])
    return worst if worst.imag else worst.real
