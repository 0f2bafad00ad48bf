"""A scheme typed with numbers for its ratios or for dx, as one member of a family in dx and dt.

Numbers alone do not say how a scheme changes with its steps. The family is the simplest one: first
differences grow with the Courant number, and second differences with the mesh ratio.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy
from sympy import Expr

from fdgen.analysis.typed.target import Target
from fdgen.analysis.typed.weights import Weights, is_implicit, moment, time_moment
from fdgen.discretise.rows import DT, DX, Node
from fdgen.errors import InputError


@dataclass(frozen=True)
class Family:
    weights: Weights
    source: Expr
    numbers: Mapping[Expr, Expr]  # the ratios, or dx, at which it is the typed scheme


def with_ratios_freed(weights: Weights, source: Expr, target: Target, is_centred: bool) -> Family:
    """For weights with no dt. Upwinding would pass for diffusion, unless the text `is_centred`."""
    scale = time_moment(weights)
    orders = [m for m in (2, 1) if target.coefficient(m) != 0]
    typed = {m: sympy.cancel(-moment(weights, m) / scale) for m in orders if scale != 0}
    is_plain = len(target.rate.atoms(type(target.field))) == len(orders) and bool(typed)
    if not (is_plain and all(n.is_number and n != 0 for n in typed.values())) or (
        len(orders) == 2 and not is_centred
    ):
        own = sorted({s.name for w in weights.values() for s in w.free_symbols} & target.constants)
        clash = f"{own[0]} is the pde's constant, so it is no step or ratio here. " if own else ""
        raise InputError(
            "the weights of the scheme hold no dt, and no name or number that can only be a mesh "
            f"ratio. {clash}Write each ratio out, as in sigma*dt/dx^2, or call it nu or C."
        )
    numbers, shares = {}, {}
    for order, number in typed.items():
        ratio = target.coefficient(order) * DT / DX**order
        ratio = -ratio if ratio.could_extract_minus_sign() else ratio
        numbers[ratio], shares[order] = abs(number), ratio / abs(number)
    still = _in_time_alone(weights)
    if orders == [1]:
        family = _for_advection(weights, still, shares[1])
    else:
        family = _scaled(weights, still, shares.get(1, shares[2]), shares[2])
    return Family(family, source if source.has(DT) else source * shares[orders[0]], numbers)


def with_spacing_freed(
    weights: Weights, source: Expr, target: Target, is_centred: bool
) -> Family | None:
    """For weights with dt and no dx, if one spacing makes every term that of the PDE."""
    if (scale := time_moment(weights)) == 0:
        return None
    unit = {node: sympy.cancel(weight / scale) for node, weight in weights.items()}
    orders = [m for m in (1, 2) if target.coefficient(m) != 0]
    sizes = {
        sympy.cancel(-target.coefficient(m) * DT / moment(unit, m)) ** sympy.Rational(1, m)
        for m in orders
    }
    is_linear = all(w.is_polynomial(DT) and sympy.degree(w, DT) <= 1 for w in unit.values())
    if len(sizes) != 1 or not is_linear or (1 in orders and len(orders) == 2 and not is_centred):
        return None
    # A spacing of 1 is a dx that was forgotten.
    if not ((spacing := sizes.pop()).is_Rational and spacing > 0 and spacing != 1):
        return None
    fixed = {node: weight.subs(DT, 0) for node, weight in unit.items()}
    moving = {node: unit[node] - fixed[node] for node in unit}
    share = spacing / DX
    family = dict(_scaled(moving, _level_sums(moving), share, share ** orders[-1]))
    for node, weight in fixed.items():
        family[node] = family.get(node, 0) + weight
    return Family(family, source / scale, {DX: spacing})


def _level_sums(weights: Weights) -> dict[Node, Expr]:
    sums: dict[Node, Expr] = {}
    for node, weight in weights.items():
        centre = Node(node.field, 0, node.level)
        sums[centre] = sums.get(centre, 0) + weight
    return sums


def _in_time_alone(weights: Weights) -> dict[Node, Expr]:
    """What is left of the scheme as its ratio tends to zero."""
    sums = _level_sums(weights)
    old, *others = sorted(sums, key=lambda node: node.level)
    if len(others) == 2 and others[0] not in weights and not is_implicit(weights):
        # DuFort and Frankel spread the centre of the second difference over the outer levels.
        half = time_moment(weights) / 2
        return {old: -half, others[1]: half} if sum(sums.values()) == 0 else sums
    return sums


def _scaled(weights: Weights, still: Weights, odd: Expr, even: Expr) -> Weights:
    """Multiply the odd and the even differences in space, each by its own factor."""
    moving = {node: weights.get(node, 0) - still.get(node, 0) for node in {**weights, **still}}
    family = dict(still)
    for node, weight in moving.items():
        mirror = Node(node.field, -node.offset, node.level)
        family[node] = family.get(node, 0) + weight * (even + odd) / 2
        family[mirror] = family.get(mirror, 0) + weight * (even - odd) / 2
    return {node: value for node, w in family.items() if (value := sympy.expand(w)) != 0}


def _for_advection(weights: Weights, still: Weights, share: Expr) -> Weights:
    offsets = sorted({node.offset for node in weights})
    if len(offsets) < 3 or is_implicit(weights):
        return _scaled(weights, still, share, share)
    if offsets == [-1, 0, 1] and len(weights) == 3:  # Lax and Friedrichs' mean stays as it is
        return _scaled(weights, still, share, sympy.S.One)
    family = dict(_scaled(weights, still, share, share))
    speed = moment(weights, 1) / time_moment(weights)
    if sum(w * (node.offset - speed * node.level) ** 2 for node, w in weights.items()) == 0:
        # Lax and Wendroff's second difference, which makes for second order, grows as the square.
        middle = (offsets[0] + offsets[-1]) // 2
        for centre in still:
            size = moment({n: w for n, w in weights.items() if n.level == centre.level}, 2)
            for offset, times in ((-1, 1), (0, -2), (1, 1)):
                node = Node(centre.field, middle + offset, centre.level)
                family[node] = family.get(node, 0) + (share**2 - share) * times * size
    return {node: weight for node, weight in family.items() if weight != 0}
