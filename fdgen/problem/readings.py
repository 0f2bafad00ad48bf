"""`u(left)`, `u_x(0.3)` and `integral(u, left, right)` in the text, as Readings."""

from collections.abc import Sequence

import sympy
from sympy import Expr

from fdgen.errors import InputError
from fdgen.problem.quantities import LEFT, RIGHT, Reading, with_ends
from fdgen.problem.symbols import TIME, Call, Jet, Partial, Space


def with_readings(expr: Expr, fields: Sequence[Jet]) -> Expr:
    """Replace the calls that read a field. The other names already have their meanings."""
    readable = {jet.name: jet for u in fields for jet in (u, u.d(1))}
    normals = {f"{u}_n": u.d(1) for u in fields}

    def read(applied: Call) -> Expr:
        name, args = applied.input_name, applied.args
        if name == "integral" and not all(a == TIME or isinstance(a, Space | Jet) for a in args):
            return _integral(args)
        places = [arg for arg in args if arg != TIME] if len(args) == 2 else args
        if len(places) != 1 or places[0].has(Space, Jet):
            return applied
        place = with_ends(places[0])
        if name in readable:
            return Reading(readable[name], place)
        if name in normals and place != TIME:
            if place not in (LEFT, RIGHT):
                raise InputError(
                    f"{name}({place}) has no meaning, since only an end has an outward normal. "
                    f"Write {name}(left), {name}(right) or {normals[name]}({place})."
                )
            return (-1 if place == LEFT else 1) * Reading(normals[name], place)
        return applied

    if not any(c.input_name in (*readable, *normals, "integral") for c in expr.atoms(Call)):
        return expr
    expr = expr.replace(lambda part: isinstance(part, Call), read)
    for reading in expr.atoms(Reading):
        if reading.places == (TIME,):
            u = reading.of
            raise InputError(
                f"{u}(t) names no place. Write {u} alone, or {u}(left), {u}(right) or {u}(0.5)."
            )
    return with_ends(expr) if expr.has(Reading) else expr


def _integral(args: Sequence[Expr]) -> Expr:
    if len(args) != 3:
        raise InputError(
            "integral takes what is integrated and two limits, as in integral(u, left, right)."
        )
    integrand, *limits = map(with_ends, args)
    if sympy.Tuple(*limits).has(Space, Jet):
        raise InputError(
            "the limits of an integral are left, right or constants. For a running integral w "
            "of u, add a field with the equation 0 = w_xx - u_x."
        )
    if integrand.has(Partial) or any(jet.nt or jet.nx > 1 for jet in integrand.atoms(Jet)):
        raise InputError(
            "an integral may hold the fields and their first derivatives in space, and no other "
            "derivative. Integrate by parts, or use the equation to remove it."
        )
    return Reading(integrand, *limits) if limits[0] != limits[1] else sympy.S.Zero
