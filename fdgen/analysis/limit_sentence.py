"""The limit on the step in one sentence. `generate` waits for it, so it does little algebra."""

from itertools import islice

import sympy
from sympy import Expr

from fdgen.analysis.frozen import freeze, is_constant
from fdgen.analysis.reach import out_of_reach
from fdgen.analysis.stepping import stepping_of
from fdgen.analysis.weights import drawn, is_usually_positive
from fdgen.discretise.rows import Discretisation, nodes_of
from fdgen.problem.symbols import Jet

_LONGEST_FORMULA = 130  # characters
_MOST_NODES = 70  # in the trees of the terms that hold a field
_ELSEWHERE = "No simple limit on dt is proved for this problem; see `fdgen verify`."


def limit_sentence(scheme: Discretisation) -> str:
    problem = scheme.problem
    if problem.options.steady:
        return "A steady state has no limit on the step."
    stepping = stepping_of(problem)
    basis = "von Neumann" if is_constant(scheme) else "von Neumann, with frozen coefficients"
    is_implicit = not stepping.theta.is_Symbol and stepping.theta >= sympy.S.Half
    responsive = [c.residual for c in problem.conditions if c.residual.has(c.field) and c.order]
    if is_implicit and _only_diffuses(scheme) and all(_is_short([end]) for end in responsive):
        cores = [drawn(problem.equations[0], condition) for condition in problem.conditions]
        if all(map(is_usually_positive, cores)):
            needs = _provided([f"{_typed(core)} >= 0" for core in cores if not core.is_number])
            if len(needs) <= _LONGEST_FORMULA:
                return f"Stable for every dt ({basis}){needs}."
    is_checked = not (is_implicit or out_of_reach(scheme))
    fallback = _ELSEWHERE + " The module checks each step as it runs." * is_checked
    if not _is_short(problem.residuals):
        return fallback

    # Imported here, so that the common case above does not wait for them.
    from fdgen.analysis.limits import stability_limit
    from fdgen.analysis.stability import von_neumann

    def interior(field: Jet) -> Expr | None:
        frozen = freeze(problem, scheme.interior[problem.fields.index(field)])
        if frozen.reaction != 0 and frozen.velocity != 0:  # slow to find, and long
            return None
        found = von_neumann(frozen.stencil).max_dt
        return None if found is None else frozen.in_users_terms(found)

    limit = stability_limit(scheme, stepping, interior)
    words = None if limit.max_dt is None else _steps(limit.max_dt)
    if words is None or len(words) > _LONGEST_FORMULA:
        return fallback
    needs = _needs(scheme, limit.assumed, limit.provided)
    if len(needs) > _LONGEST_FORMULA:
        return fallback
    basis = basis if limit.is_sharp else basis.replace("von Neumann", "a sufficient bound")
    return f"Stable for {words} ({basis}){needs}."


def _steps(limit: Expr) -> str | None:
    if limit == sympy.oo:
        return "every dt"
    bounds = []
    parts = limit.args if isinstance(limit, sympy.Min) and limit.has(sympy.Piecewise) else [limit]
    for part in parts:
        if not part.has(sympy.Piecewise):
            bounds.append(f"dt <= {_typed(part)}")
        elif isinstance(part, sympy.Piecewise) and part.args[1:] == ((sympy.oo, True),):
            bounds.append(f"dt < {_typed(part.args[0].expr)} if {_typed(part.args[0].cond)}")
        else:
            return None
    words = ", and ".join(bounds)
    if "Piecewise" in words:
        return None
    return words + ", else for every dt" * isinstance(limit, sympy.Piecewise)


def _needs(
    scheme: Discretisation, assumed: tuple[Expr, ...], provided: tuple[sympy.Rel, ...]
) -> str:
    """The conditions, without the sign of a diffusivity, which the module tests itself."""
    problem = scheme.problem
    rows = [row for row in scheme.interior if not row.algebraic] if assumed else []
    frozen = (freeze(problem, row) for row in rows)
    tested = [one.in_users_terms(one.diffusivity) for one in frozen]
    needs = [f"{_typed(value)} >= 0" for value in assumed if value not in tested]
    return _provided([*needs, *map(_typed, provided)])


def _provided(needs: list[str]) -> str:
    return f", provided that {' and '.join(dict.fromkeys(needs))}" if needs else ""


def _typed(value: Expr) -> str:
    return str(value).replace("Min(", "min(").replace("Max(", "max(").replace("Abs(", "abs(")


def _only_diffuses(scheme: Discretisation) -> bool:
    """Whether it is one field with no flow and no reaction, so that its ends alone decide."""
    problem = scheme.problem
    (equation, *others), field = problem.equations, problem.fields[0]
    if others or out_of_reach(scheme) or equation.source.has(Jet):
        return False
    parts = (part for term in equation.fluxes for part in sympy.Add.make_args(term.flux))
    conducts = all(part.as_powers_dict().get(field.d(1)) or not part.has(Jet) for part in parts)
    # A condition that is nonlinear in the gradient may stand as a row of its own.
    rows = (row for wall in scheme.walls for row in wall.rows if row.algebraic)
    return conducts and not any(node.offset for row in rows for node in nodes_of(row.rate))


def _is_short(residuals: list[Expr]) -> bool:
    terms = (term for residual in residuals for term in sympy.Add.make_args(residual))
    nodes = (node for term in terms if term.has(Jet) for node in sympy.preorder_traversal(term))
    return next(islice(nodes, _MOST_NODES, None), None) is None
