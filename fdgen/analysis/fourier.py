"""Everything that Fourier analysis says about one stencil."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy
from sympy import Expr

from fdgen.analysis.modified import Choice, modified_equation, special_choices
from fdgen.analysis.parameters import is_small
from fdgen.analysis.positivity import Positivity, maximum_principle
from fdgen.analysis.remainders import factorised
from fdgen.analysis.stability import Stability, von_neumann
from fdgen.analysis.stencil import Stencil


@dataclass(frozen=True)
class Fourier:
    modified: Mapping[int, Expr] | None
    stability: Stability
    positivity: Positivity
    choices: tuple[Choice, ...]

    def translated(self, meanings: Mapping[Expr, Expr]) -> "Fourier":
        """The same results, with each of the stencil's symbols replaced by its meaning."""

        def translate(expr: Expr | None) -> Expr | None:
            if expr is None:
                return None
            # A layer that does not conduct sets no limit.
            result = expr.xreplace(meanings).xreplace({sympy.zoo: sympy.oo})
            # A sum of quotients, such as dx**2*h/m + 4*k/m, reads better over one denominator.
            changed = any(not meanings[s].is_Atom for s in expr.free_symbols & set(meanings))
            is_rational = not result.atoms(sympy.Function, sympy.Min)
            return factorised(result) if changed and is_rational else result

        stability, positivity, note = self.stability, self.positivity, self.stability.note
        for symbol, meaning in meanings.items():
            note = note.replace(f"the rate {symbol} ", f"the rate {meaning} ")
        provided = (relation.xreplace(meanings) for relation in positivity.provided)
        return Fourier(
            self.modified and {m: translate(value) for m, value in self.modified.items()},
            Stability(
                stability.amplification.xreplace(meanings),
                stability.levels,
                translate(stability.max_dt),
                note,
                tuple((translate(low), translate(high)) for low, high in stability.stable_steps),
            ),
            replace(
                positivity,
                max_dt=translate(positivity.max_dt),
                provided=tuple(relation for relation in provided if relation != sympy.true),
            ),
            self.choices,
        )


def analyse(stencil: Stencil, highest: int, with_choices: bool) -> Fourier:
    """The modified equation ends at the derivative of order `highest`."""
    expandable = is_small(stencil.weights.values())
    return Fourier(
        modified_equation(stencil, highest) if expandable else None,
        von_neumann(stencil),
        maximum_principle(stencil),
        tuple(special_choices(stencil)) if expandable and with_choices else (),
    )
