"""Boundary conditions: each kind becomes an equation, and each equation finds its field."""

from collections.abc import Sequence

import sympy
from sympy import Expr

from fdgen.errors import InputError, suggestion
from fdgen.problem.grammar import parse
from fdgen.problem.model import SIDES, Condition, Equation, Side
from fdgen.problem.naming import Vocabulary, expand_partials
from fdgen.problem.options import Options
from fdgen.problem.symbols import Jet

_KINDS = {
    "dirichlet": "{u} = {data}(t)",
    "neumann": "{u}_n = {data}(t)",
    "robin": "{data}_a(t)*{u} + {data}_b(t)*{u}_n = {data}(t)",
    "symmetry": "{u}_n = 0",
}
KINDS = (*_KINDS, "periodic", "none")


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
            residual, found = _residual(text, side, vocabulary)
            kind = entry if entry in _KINDS else "equation"
            conditions.append(Condition(field, side, kind, residual, " ".join(text.split())))
            names += found
    return tuple(conditions), names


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


def _residual(text: str, side: Side, vocabulary: Vocabulary) -> tuple[Expr, tuple[str, ...]]:
    parsed = parse(text, f"the {side} condition")
    if parsed.right is None:
        raise InputError(f"the {side} condition needs an '=' between its two sides.")
    outward = -1 if side == "left" else 1
    normals = {sympy.Symbol(f"{u}_n"): outward * u.d(1) for u in vocabulary.fields}
    residual = expand_partials(vocabulary.interpret(parsed.left - parsed.right)).xreplace(normals)
    jets = residual.atoms(Jet)
    if not jets:
        raise InputError(
            f"the {side} condition '{text}' holds no field. "
            f"Write it in terms of {', '.join(f'{u} or {u}_n' for u in vocabulary.fields)}."
        )
    for jet in jets:
        if jet.nt or jet.nx > 2 or (jet.nx == 2 and len(jets) + len(vocabulary.fields) > 2):
            raise InputError(
                f"'{jet}' is not supported in the {side} condition. A condition holds the fields "
                "and their first derivatives in space or, for one field, its second alone."
            )
    return residual, parsed.names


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
    # Entries that leave no doubt go first.
    for index in sorted(range(len(entries)), key=lambda index: len(named[index]) != 1):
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
        if field in matched:
            raise InputError(
                f"{field} has a surplus {side} condition: '{matched[field]}' and "
                f"'{entries[index]}'. Give one for each field."
            )
        matched[field] = entries[index]
    for field in needy:
        if field not in matched:
            raise InputError(f"{field} has no {side} condition. Give one for each field, in order.")
    return {field: matched[field] for field in needy}


def _named_fields(entry: str, side: Side, vocabulary: Vocabulary) -> set[Jet]:
    """The fields that a typed condition can belong to: those with the highest derivative."""
    if entry in KINDS:
        return set()
    jets = _residual(entry, side, vocabulary)[0].atoms(Jet)
    highest = max(jet.nx for jet in jets)
    return {jet.base for jet in jets if jet.nx == highest}
