"""Boundary conditions: each kind becomes an equation, and each equation finds its field."""

import re
from collections.abc import Collection, Sequence

import sympy
from sympy import Expr

from fdgen.errors import InputError, suggestion
from fdgen.problem.grammar import parse, plain_text
from fdgen.problem.model import SIDES, Condition, Equation, Side, Storage
from fdgen.problem.naming import Vocabulary, expand_partials
from fdgen.problem.options import Options
from fdgen.problem.quantities import LEFT, RIGHT, Reading
from fdgen.problem.storage import lumped_storage
from fdgen.problem.symbols import TIME, Jet, total_derivative

_KINDS = {
    "dirichlet": "{u} = {data}(t)",
    "neumann": "{u}_n = {data}(t)",
    "robin": "{data}_a(t)*{u} + {data}_b(t)*{u}_n = {data}(t)",
    "symmetry": "{u}_n = 0",
}
KINDS = (*_KINDS, "periodic", "none")
_AS_A_CONSTRAINT = (
    " To prescribe an integral or a value elsewhere, write u_n = q here, and settle q with an "
    "ode such as 0*q_t = integral(u, left, right) - 1."
)
_AS_A_SPLIT = (
    " If a fourth derivative was split for a steady state, keep the rate and use steady, as in "
    "u_t = q - w_xx with 0 = w - u_xx."
)


def data_name(side: Side, field: Jet, fields: Sequence[Jet]) -> str:
    """The input that a named kind takes its data from."""
    return side if len(fields) == 1 else f"{side}_{field}"


def read_conditions(
    options: Options, vocabulary: Vocabulary, equations: Sequence[Equation]
) -> tuple[tuple[Condition, ...], list[str]]:
    """Return the conditions, none if periodic, and their names in order of appearance."""
    entries = {
        side: [_kind_or_text(text, side) for text in getattr(options, side)] for side in SIDES
    }
    everything = entries["left"] + entries["right"]
    if "periodic" in everything:
        other = next((entry for entry in everything if entry not in ("periodic", "none")), None)
        if other is not None:
            raise InputError(
                f"periodic ends cannot be combined with '{other}'. "
                "Periodic holds for both ends and every field, so leave the other out."
            )
        return (), []
    conditions = []
    names: list[str] = []
    for side in SIDES:
        for field, entry in _match(entries[side], side, vocabulary, equations).items():
            data = data_name(side, field, vocabulary.fields)
            text = _KINDS[entry].format(u=field, data=data) if entry in _KINDS else entry
            residual, found, storage = _residual(text, side, vocabulary)
            kind = entry if entry in _KINDS else "equation"
            named = _named_fields(entry, side, vocabulary)
            lent = named.pop().d(1) if named and field not in named else None
            shown = " ".join(text.split())
            conditions.append(Condition(field, side, kind, residual, shown, lent, storage))
            _require_own_rate(conditions[-1], equations[vocabulary.fields.index(field)])
            names += found
    return tuple(conditions), names


def _require_own_rate(condition: Condition, equation: Equation) -> None:
    for rate in sorted((jet for jet in condition.residual.atoms(Jet) if jet.nt), key=str):
        if rate.base != condition.field or equation.is_constraint:
            raise InputError(
                f"the {condition.side} condition '{condition.text}' holds {rate}, but may hold "
                "only the rate of its own field, whose equation has one too. Make the wall's "
                f"value a scalar unknown: {rate.base} = w, with an ode for w."
            )
        if condition.residual.diff(rate).has(rate, condition.field.d(1)):
            raise InputError(f"the {condition.side} condition must be linear in {rate}.")


def _kind_or_text(text: str, side: Side) -> str:
    if "=" in text or "＝" in text:
        return text
    word = text.strip().lower()
    if word not in KINDS:
        raise InputError(
            f"unknown {side} condition '{text[:80]}'. {suggestion(word[:80], KINDS[:-1])} "
            "An equation such as 'u_n = g(t)' works too."
        )
    return word


def _residual(
    text: str, side: Side, vocabulary: Vocabulary
) -> tuple[Expr, tuple[str, ...], Storage | None]:
    parsed = parse(text, f"the {side} condition")
    if parsed.right is None:
        raise InputError(f"the {side} condition needs an '=' between its two sides.")
    outward = -1 if side == "left" else 1
    normals = {sympy.Symbol(f"{u}_n"): outward * u.d(1) for u in vocabulary.fields}
    typed = vocabulary.interpret(parsed.left - parsed.right, keep_stored=True)
    stores = filter(None, (lumped_storage(u, typed) for u in vocabulary.fields))
    storage, typed = next(stores, (None, typed))
    if storage:
        typed += storage.weight * total_derivative(storage.quantity, TIME)
    residual = expand_partials(typed).xreplace(normals)
    here = (LEFT if side == "left" else RIGHT,)
    residual = residual.xreplace({r: r.of for r in residual.atoms(Reading) if r.places == here})
    jets = residual.atoms(Jet)
    if not jets:
        raise InputError(
            f"the {side} condition '{text}' holds no field at its own end. "
            f"Write it in terms of {', '.join(f'{u} or {u}_n' for u in vocabulary.fields)}."
            + (_without_places(text, side, vocabulary) + _AS_A_CONSTRAINT)
            * residual.has(Reading)
        )
    for jet in jets:
        if (
            jet.nt > (jet.nx == 0)
            or jet.nx > 2
            or (jet.nx == 2 and len(jets) + len(vocabulary.fields) > 2)
        ):
            raise InputError(
                f"'{jet}' is not supported in the {side} condition. A condition holds the fields "
                "and their first derivatives or, for one field, its second in space alone."
            )
    return residual, parsed.names, storage


def _without_places(text: str, side: Side, vocabulary: Vocabulary) -> str:
    """Advice for a condition in a textbook's form, such as T(0, t) = 1."""
    fields = "|".join(field.name for field in vocabulary.fields)
    plain, count = re.subn(rf"\b((?:{fields})(?:_\w+)?) ?\([^()]*\)", r"\1", plain_text(text))
    if not count or "integral" in plain:
        return ""
    plain = re.sub(" ?(?<![<>=!])=(?!=) ?", " = ", plain)
    return f" If the place is the {side} end, leave it out: '{plain}'."


def _match(
    entries: Sequence[str], side: Side, vocabulary: Vocabulary, equations: Sequence[Equation]
) -> dict[Jet, str]:
    """Pair entries with fields: by the field that an equation names, or else by position."""
    needy = [equation.field for equation in equations if equation.needs_conditions]
    if not entries:
        return dict.fromkeys(needy, "dirichlet")
    fields = list(vocabulary.fields)
    positions = fields if len(entries) >= len(fields) else needy
    named = [_named_fields(entry, side, vocabulary) for entry in entries]
    matched: dict[Jet, str] = {}
    slopes = [_is_gradient(entry, side, vocabulary) for entry in entries]
    # Entries that leave no doubt go first, and of those a value before a gradient.
    for index in sorted(range(len(entries)), key=lambda k: (len(named[k]) != 1, slopes[k])):
        if entries[index] == "none":
            continue
        by_position = positions[min(index, len(positions) - 1)]
        choices = sorted(
            named[index] or [by_position],
            key=lambda u: (u in matched, u not in needy, u != by_position, fields.index(u)),
        )
        if (field := choices[0]) not in needy:
            raise InputError(
                f"{field} does not diffuse and takes no {side} condition, but has "
                f"'{entries[index]}'. Leave it out, or write 'none'."
            )
        if field in matched and slopes[index]:
            field = _borrower(field, equations, matched)
        if field in matched:
            raise InputError(
                f"{field} has a surplus {side} condition: '{matched[field]}' and "
                f"'{entries[index]}'. Give one for each field."
                + _AS_A_SPLIT
                * (slopes[index] and len(fields) > 1)
            )
        matched[field] = entries[index]
    for field in needy:
        if field not in matched:
            raise InputError(f"{field} has no {side} condition. Give one for each field, in order.")
    return {field: matched[field] for field in needy}


def _is_gradient(entry: str, side: Side, vocabulary: Vocabulary) -> bool:
    jets = () if entry in KINDS else _residual(entry, side, vocabulary)[0].atoms(Jet)
    return max((jet.nx for jet in jets), default=0) == 1


def _borrower(field: Jet, equations: Sequence[Equation], matched: Collection[Jet]) -> Jet:
    """The field whose flux is this one's gradient, as w's is in 0 = w - u_xx; else this one."""
    if equations[[e.field for e in equations].index(field)].diffusion != 0:
        return field
    carriers = (e.field for e in equations if any(t.flux.has(field.d(1)) for t in e.fluxes))
    return next((other for other in carriers if other not in matched), field)


def _named_fields(entry: str, side: Side, vocabulary: Vocabulary) -> set[Jet]:
    """The fields that a typed condition can belong to: those with the highest derivative."""
    if entry in KINDS:
        return set()
    jets = _residual(entry, side, vocabulary)[0].atoms(Jet)
    highest = max(jet.nx for jet in jets)
    return {jet.base for jet in jets if jet.nx == highest}
