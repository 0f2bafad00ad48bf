"""The theta step as it stands in a module, and the test of the state that it reaches."""

from fdgen.discretise.rows import Discretisation, Node
from fdgen.emit import features
from fdgen.emit.general.printed import Printed
from fdgen.problem.quantities import Scalar
from fdgen.problem.symbols import TIME

_ARGUMENTS = "dt: float, theta: float, {}system: _System, old: Array, new: Array"


def fault(scheme: Discretisation, decorator: str) -> Printed:
    tests = {"_OVERFLOW": "_largest(y) < np.inf"}  # each fault, and what rules it out
    if scheme.problem.moving:
        tests["_DIVERGED"] = "_has_length(_places(y, fixed, now))"
    diffusivities = features.own_diffusivities(scheme).values()
    if any(value.has(Node, Scalar, TIME) for values in diffusivities for value in values):
        tests["_NEGATIVE"] = "_is_diffusive(_diffusivity(y, fixed, now))"
    if scheme.problem.stops:
        tests["_STOPPED"] = "_goes_on(_margins(y, fixed, now))"
    *first, (last, passes) = tests.items()
    lines = [line for name, test in first for line in (f"if not {test}:", f"    return {name}")]
    lines += [f"return 0 if {passes} else {last}"]
    signature = "(y: Array, fixed: _Fixed, now: Array) -> int"
    return Printed(
        "_fault", signature, "What is wrong with a state, or 0.", tuple(lines), decorator
    )


def theta_step(scheme: Discretisation, decorator: str) -> Printed:
    options, stores = scheme.problem.options, features.stores(scheme)
    held = "_stored(y, fixed, old)" if stores else "y"
    change = "stored(y') - stored(y)" if stores else "y' - y"
    known = f"known = _moved({held}, (1 - theta) * dt, _rate(y, fixed, old))"
    doc = f"Solve ({change})/dt = theta rate(y') + (1 - theta) rate(y)."
    if options.theta == 1:
        known, doc = f"known = {held}", f"Solve ({change})/dt = rate(y')."
    name, arguments = "_step", f"guess: Array, {_ARGUMENTS.format('')}"
    weight = "_weights(mass, theta * dt)"
    if not features.solves(scheme):
        doc = "y' = y + dt rate(y)."
        lines = ["fixed = system[0]", "ahead = _moved(y, dt, _rate(y, fixed, old))"]
    elif features.keeps_factors(scheme):
        name, arguments = "_linear_step", _ARGUMENTS.format('factors: "_Factors", ')
        lines = [
            "fixed, mass, _ = system",
            known,
            f"residual = _residual(y, known, _rate(y, fixed, new), mass, {weight})",
            "ahead = _moved(y, 1.0, _solve(factors, residual))",
        ]
    else:
        is_rooted = features.positive_fields(scheme.problem) and not stores
        newton = "_positive_newton" if is_rooted else "_newton"
        lines = [
            "fixed, mass, _ = system",
            known,
            f"ahead, verdict = {newton}(guess, known, {weight}, system, new)",
            "if verdict > 0:",
            "    return y, verdict",
        ]
    verdict = " or verdict" * ("if verdict > 0:" in lines)
    lines += ["_impose(ahead, fixed, new)", f"return ahead, _fault(ahead, fixed, new){verdict}"]
    return Printed(
        name, f"(y: Array, {arguments}) -> tuple[Array, int]", doc, tuple(lines), decorator
    )
