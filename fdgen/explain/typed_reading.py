"""How `check` read the user's text, as a section of its report and as JSON."""

from collections.abc import Iterator
from typing import Any

import sympy

from fdgen.analysis.nodal import Nodal
from fdgen.analysis.typed.scheme import TypedScheme
from fdgen.explain.fourier_sections import listed
from fdgen.report.document import Block, Code, Heading, formula, in_order, say
from fdgen.report.readback import readable_back


def reading_json(scheme: TypedScheme) -> dict[str, Any]:
    return {
        "text": scheme.text,
        "unknown": scheme.field.name,
        "space_index": scheme.indexing.space,
        "time_index": scheme.indexing.time,
        "names": {name.name: readable_back(value) for name, value in scheme.meanings.items()},
        "pde": readable_back(scheme.rate),
    }


def reading(scheme: TypedScheme) -> Iterator[Block]:
    indexing, field = scheme.indexing, scheme.field
    yield Heading("Scheme")
    yield say("The text was read as ", Code(_spaced(scheme.text)))
    nodes = f"{indexing.space} counts the nodes"
    if indexing.end:
        nodes = f"the nodes count from the {indexing.end} wall, which is node 1"
    yield say(f"The unknown is {field}, {nodes}, and {indexing.time} counts the time levels.")
    meanings = {**scheme.meanings, **(scheme.constants or {})}
    if meanings:
        taken = [formula(name, "=", value) for name, value in meanings.items()]
        yield say("Its names stand for ", *listed(taken), ". ", Code("--set"), " changes that.")
    if scheme.typed_numbers:
        yield say(
            "Its numbers were taken to mean ",
            *listed([formula(ratio, "=", n) for ratio, n in scheme.typed_numbers.items()]),
            ". The orders and limits are those of the scheme below, which is the same at "
            "those values.",
        )
    yield from _gathered(scheme)
    yield say("It is compared with")
    yield formula(field.d(nt=1), "=", scheme.rate)


def _spaced(text: str) -> str:
    """Spaces around the signs outside the indices, so that the line can break."""
    depth, spaced = 0, ""
    for character in text:
        depth += (character == "[") - (character == "]")
        is_sign = character in "+-=" and not depth and spaced[-1:] not in "(^*/ eE"
        spaced += f" {character} " if is_sign else character
    return spaced


def _gathered(scheme: TypedScheme) -> Iterator[Block]:
    end = None if scheme.indexing.periodic else scheme.indexing.end
    nodal = Nodal("i") if end is None else Nodal(1) if end == "left" else Nodal("N")
    nodes = sorted(scheme.weights, key=lambda node: (-node.level, node.offset))
    terms = [(nodal(scheme.weights[node]), nodal(node)) for node in nodes]
    counted = " with N at the wall," * (end == "right")
    yield say(f"Gathered by node,{counted} and in fdgen's own letters, the scheme reads")
    yield formula(*in_order(terms), "=", -nodal(sympy.S(scheme.source)))
