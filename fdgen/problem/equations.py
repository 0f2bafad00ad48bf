"""Typed equations, rearranged as `m u_t = sum of w (F)_x + s`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy
from sympy import Expr

from fdgen.errors import InputError, suggestion
from fdgen.problem.grammar import Parsed, parse, refuse_quotients
from fdgen.problem.model import Balance, Equation, Flux, Storage
from fdgen.problem.naming import Vocabulary, expand_partials, read_vocabulary
from fdgen.problem.point_sources import separated, with_sources_at_zero
from fdgen.problem.quantities import Scalar
from fdgen.problem.storage import storages, time_derivatives
from fdgen.problem.symbols import (
    TIME,
    Delta,
    Jet,
    Partial,
    Space,
    coefficient,
    collect_terms,
    differentiate,
    is_known_to_jump,
    is_layered,
    power_of,
    split_factors,
    total_derivative,
    usual_sign,
)

MAX_FIELDS = 32
NAMED_EQUATIONS = {
    "diffusion": "u_t = sigma*u_xx + f(x,t)",
    "advection-diffusion": "u_t = -c*u_x + sigma*u_xx + f(x,t)",
}


def read_equations(
    texts: Sequence[str],
    values: Mapping[str, object] | None = None,
    scalars: tuple[Scalar, ...] = (),
) -> tuple[Vocabulary, tuple[Equation, ...], list[str]]:
    """Return the vocabulary, the equations, and every name in order of appearance."""
    if len(texts) > MAX_FIELDS:
        raise InputError(f"{len(texts)} equations are past the limit of {MAX_FIELDS}.")
    texts = [NAMED_EQUATIONS.get(text.strip().lower().replace("_", "-"), text) for text in texts]
    parsed = [_parse(text) for text in texts]
    vocabulary = read_vocabulary(parsed, scalars)
    jumping = (
        name
        for name, value in (values or {}).items()
        if isinstance(value, Expr) and is_layered(vocabulary.interpret(value))
    )
    vocabulary = replace(vocabulary, jumping=frozenset(jumping))
    typed = [vocabulary.interpret(item.left - item.right, keep_stored=True) for item in parsed]
    residuals = dict(zip(vocabulary.fields, typed, strict=True))
    stores = storages(residuals)
    residuals = {u: _by_the_chain_rule(residual, u in stores) for u, residual in residuals.items()}
    equations = []
    for field, as_typed, text in zip(vocabulary.fields, typed, texts, strict=True):
        residual, text = _own_rate_only(field, residuals, field in stores), " ".join(text.split())
        if field in stores:
            rest = as_typed.xreplace(dict.fromkeys(time_derivatives(as_typed), sympy.S.Zero))
            equations.append(replace(_storing(field, stores[field], rest, text), residual=residual))
        else:
            equations.append(_rearranged(field, residual, text))
    return vocabulary, tuple(equations), [name for item in parsed for name in item.names]


def regular_at_the_centre(equation: Equation) -> Equation:
    """Expand a form like `(r*u)_rr/r`, whose flux does not vanish at a centre of symmetry."""
    field = equation.field
    at_centre = {field.d(1): 0, field.space: 0}
    if equation.radial_power == 0 or not any(
        t.flux.subs(at_centre).has(field) for t in equation.fluxes
    ):
        return equation
    if storage := equation.storage:
        inflow = sum(t.weight * total_derivative(t.flux, field.space) for t in equation.fluxes)
        points = sum(p.strength * Delta(field.space - p.place) for p in equation.points)
        expanded = _storing(field, storage, -inflow - equation.source - points, equation.text)
    else:
        expanded = _rearranged(field, expand_partials(equation.residual), equation.text)
    return replace(expanded, residual=equation.residual)


def require_parabolic(equations: Sequence[Equation], *, needs_rate: bool = True) -> None:
    if not any(equation.needs_conditions for equation in equations):
        raise InputError(
            "the equation has no second derivative in space, so it is not parabolic. "
            f"Add a diffusion term such as sigma*{equations[0].field.d(2)}."
        )
    if needs_rate and all(equation.is_constraint for equation in equations):
        raise InputError("the time derivative cancels, so the equation is not parabolic.")
    for equation in equations:
        field = equation.field
        carried = any(term.flux.has(field) for term in equation.fluxes)
        if not equation.needs_conditions and (carried or equation.source.has(field.d(1))):
            raise InputError(
                f"{field} is advected but does not diffuse, so its equation is not parabolic. "
                f"Add a diffusion term such as eps*{field.d(2)}."
            )
        if equation.is_constraint or _cross_diffuses(equation, equations):
            continue
        if usual_sign(equation.diffusion / equation.rate_weight) < 0:
            raise InputError(
                f"the diffusivity of {field} is negative, so the equation is not parabolic "
                "forward in time. Check the sign; for a final-value problem let t be the time left."
            )


def _cross_diffuses(equation: Equation, equations: Sequence[Equation]) -> bool:
    """Both ways, so that the eigenvalues of the diffusion matrix decide, and not its diagonal."""

    def feels(one: Equation, other: Equation) -> bool:
        return any(term.flux.has(other.field.d(1)) for term in one.fluxes)

    others = [e for e in equations if e is not equation and not e.is_constraint]
    return any(feels(equation, e) for e in others) and any(feels(e, equation) for e in others)


def _parse(text: str) -> Parsed:
    if "=" not in text and "＝" not in text:
        hint = suggestion(text[:80], NAMED_EQUATIONS)
        raise InputError(
            f"the pde '{text[:80]}' is neither a known name nor an equation with '='. {hint}"
        )
    refuse_quotients(text)
    parsed = parse(text, "the pde")
    if parsed.right is None:
        raise InputError("the pde needs an '=' between its two sides.")
    return with_sources_at_zero(parsed, text)


def _by_the_chain_rule(residual: Expr, is_stored: bool) -> Expr:
    """Expand each `(G)_t`. A stored G is never differentiated in a step, so it may be an input."""
    if not is_stored:
        return expand_partials(residual, TIME)
    rates = time_derivatives(residual).items()
    return residual.xreplace({rate: total_derivative(quantity, TIME) for rate, quantity in rates})


def _storing(field: Jet, storage: Storage, rest: Expr, text: str) -> Equation:
    """The equation `weight*(quantity)_t + rest = 0`, with a quantity that rises with the field."""
    slope = differentiate(storage.quantity, field)
    equation = _rearranged(field, storage.weight * field.d(nt=1) + rest, text)
    # The slope alone does not tell: a law in a pressure head rises only where that is negative.
    if usual_sign(equation.diffusion) < 0 and usual_sign(slope) <= 0:
        equation = _rearranged(field, -storage.weight * field.d(nt=1) + rest, text)
        storage, slope = replace(storage, quantity=-storage.quantity), -slope
    storage = replace(storage, weight=equation.capacity)
    return replace(equation, capacity=storage.weight * slope, storage=storage)


def _own_rate_only(field: Jet, residuals: dict[Jet, Expr], is_stored: bool) -> Expr:
    """Replace other fields' rates, as in sorption, by their equations, unless they are stored."""
    residual = residuals[field]
    for _ in residuals:
        for other, equation in residuals.items():
            rate = other.d(nt=1)
            if other != field and residual.has(rate):
                capacity = coefficient(equation, rate)
                if capacity == 0:
                    raise InputError(
                        f"'{rate}' is used, but the equation of {other} has none. Put its formula "
                        f"in place of {other}, inside (...)_t, and drop that equation."
                    )
                if not is_stored:
                    residual = residual.xreplace({rate: -equation.subs(rate, 0) / capacity})
    return residual


def _is_leading(atom: Expr) -> bool:
    return isinstance(atom, Partial) or atom.nt > 0 or atom.nx > 1


def _rearranged(field: Jet, residual: Expr, text: str) -> Equation:
    leading = sorted(filter(_is_leading, residual.atoms(Jet, Partial)), key=sympy.default_sort_key)
    weights = {term: sympy.factor_terms(-coefficient(residual, term)) for term in leading}
    for term, weight in weights.items():
        _require_supported(term, weight, leading)
    capacity = -weights.pop(field.d(nt=1), sympy.S.Zero)
    written = [Flux(w, term.args[0]) for term, w in weights.items() if isinstance(term, Partial)]
    plain = [Flux(w, term.d(-1)) for term, w in weights.items() if isinstance(term, Jet)]
    source = -residual.xreplace(dict.fromkeys(leading, sympy.S.Zero))
    fluxes = tuple(term for term in written + plain if term.weight != 0)
    equation = Equation(field, capacity, fluxes, source, sympy.S.Zero, None, residual, text)
    if (usual_sign(capacity) or usual_sign(equation.diffusion)) < 0:
        equation = _scaled(equation, sympy.S.NegativeOne)
    equation = _gather_radial_term(equation)
    main = _main_flux(equation, len(written))
    if main is not None:
        equation = _in_flux_form(equation, main)
    elif equation.fluxes and is_known_to_jump(
        weight := equation.fluxes[_diffusive(equation)].weight
    ):
        # Across a jump in k, it is u_xx/k that can be averaged, not k*u_xx.
        equation = _scaled(equation, 1 / split_factors(weight, Jet)[0])
    power = _radial_power(equation)
    return separated(replace(equation, radial_power=power, fluxes=_merged(equation.fluxes)))


def _require_supported(term: Expr, weight: Expr, leading: Sequence[Expr]) -> None:
    inner = term.args[0].atoms(Jet) if isinstance(term, Partial) else set()
    jets = [jet.d(1) for jet in inner] if isinstance(term, Partial) else [term]
    for jet in jets:
        if jet.nx > 2 or jet.nt > 1 or (jet.nx and jet.nt):
            raise InputError(
                f"the derivative '{jet}' is not supported: a parabolic equation is first order "
                "in time and second in space. Split a fourth derivative in two, as in "
                "u_t = -w_xx with 0 = w - u_xx."
            )
    if weight.has(*leading):
        shown = f"({term.args[0]})_{term.args[1]}" if isinstance(term, Partial) else term
        raise InputError(
            f"the equation is not linear in {shown}, which is not supported. "
            "Coefficients may depend on the fields and their first derivatives only."
        )


def _scaled(equation: Equation, factor: Expr) -> Equation:
    terms = sympy.Add.make_args(equation.source)
    return replace(
        equation,
        capacity=equation.capacity * factor,
        fluxes=tuple(Flux(term.weight * factor, term.flux) for term in equation.fluxes),
        source=sympy.Add(*(term * factor for term in terms)),
    )


def _diffusive(equation: Equation) -> int:
    """The index of the first flux that holds the field's own gradient."""
    slope = equation.field.d(1)
    return next((i for i, term in enumerate(equation.fluxes) if term.flux.has(slope)), 0)


def _main_flux(equation: Equation, written: int) -> int | None:
    """Of the fluxes that the user wrote as `(F)_x`, the one that defines the flux form."""
    if not written or not equation.fluxes:
        return None
    return index if (index := _diffusive(equation)) < written else 0


def _gather_radial_term(equation: Equation) -> Equation:
    """Write `u_rr + p*u_r/r` as `(r^p*u_r)_r/r^p`, which stays regular at the centre."""
    r, slope = equation.field.space, equation.field.d(1)
    drift = equation.source.diff(slope)
    if drift == 0 or equation.diffusion == 0 or not (drift / (equation.capacity or 1)).has(r):
        return equation
    index = _diffusive(equation)
    term = equation.fluxes[index]
    power = sympy.cancel(r * drift / (term.weight * term.flux.diff(slope))).subs(r, 0)
    singular = sympy.cancel(r * drift / (equation.capacity or equation.diffusion)).subs(r, 0)
    irregular = sympy.Tuple(power, singular).has(sympy.zoo, sympy.nan)
    if (
        irregular
        or singular == 0
        or power == 0
        or power.is_negative
        or power.has(sympy.Function, Jet)
    ):
        return equation
    fluxes = list(equation.fluxes)
    fluxes[index] = Flux(term.weight / r**power, r**power * term.flux)
    parts = collect_terms(equation.source - power * term.weight * term.flux / r, Jet)
    moved = sympy.Add(*(part * value for part, value in parts.items() if part.has(slope)))
    kept = sympy.Add(*(part * value for part, value in parts.items() if not part.has(slope)))
    source = kept + sympy.factor_terms(sympy.cancel(moved))
    return _scaled(replace(equation, fluxes=tuple(fluxes), source=source), r**power)


def _in_flux_form(equation: Equation, main: int) -> Equation:
    """Divide by what varies in space in front of the flux, so that the fluxes telescope."""
    fixed, _ = split_factors(equation.fluxes[main].weight, Jet)
    equation = _scaled(equation, 1 / split_factors(fixed, Space)[1])
    term = equation.fluxes[main]
    scale = term.weight if term.flux.has(equation.field.d(1)) else sympy.S.One
    scale = -scale if scale.as_coeff_Mul()[0] < 0 else scale
    ratios = [(other.weight / scale, other.flux) for other in equation.fluxes]
    flux = sympy.Add(*(ratio * flux for ratio, flux in ratios if not ratio.has(Space, Jet)))
    return replace(equation, balance=Balance(scale, flux))


def _radial_power(equation: Equation) -> Expr:
    """The power of r that the diffusive flux and the capacity both vanish with."""
    if equation.diffusion == 0:
        return sympy.S.Zero
    r = equation.field.space
    conductivity = equation.fluxes[_diffusive(equation)].flux.diff(equation.field.d(1))
    powers = [power_of(r, expr) for expr in (conductivity, equation.capacity or conductivity)]
    vanishes = all(power != 0 and not sympy.S(power).is_negative for power in powers)
    return sympy.S(powers[0]) if vanishes else sympy.S.Zero


def _merged(fluxes: Sequence[Flux]) -> tuple[Flux, ...]:
    """Move weights that are uniform in space inside, so that one flux crosses each face."""
    outside = tuple(term for term in fluxes if term.weight.has(Space, Jet))
    inside = sympy.Add(*(term.weight * term.flux for term in fluxes if term not in outside))
    return ((Flux(sympy.S.One, inside),) if inside != 0 else ()) + outside
