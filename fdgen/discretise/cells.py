"""The second-order row: a balance of fluxes over a cell, or over half a cell at a wall.

With constant coefficients the half cell's row is the interior row with the ghost substituted. It
stays conservative where they vary, and asks for no coefficient beyond the wall.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy
from sympy import Expr

from fdgen.discretise.kirchhoff import Kirchhoff
from fdgen.discretise.materials import cell_average, face_average, face_conductance, is_averaged
from fdgen.discretise.points import delivery
from fdgen.discretise.rows import HALF, At, Fitted, Node
from fdgen.discretise.stencils import Grid
from fdgen.discretise.walls import is_pinned, is_singular
from fdgen.problem.model import Equation, Flux, Problem
from fdgen.problem.quantities import LEFT
from fdgen.problem.symbols import (
    Jet,
    Magnitude,
    Space,
    Where,
    collect_terms,
    power_of,
    split_factors,
)


@dataclass(frozen=True)
class Cell:
    problem: Problem
    grid: Grid
    slopes: Mapping[Jet, Expr]  # each gradient at the node, in nodal values
    faces: tuple[Expr, ...] = (-HALF, HALF)
    given: Mapping[Expr, Expr] = field(default_factory=dict)  # by the conditions at a wall

    @property
    def advection(self) -> str:
        return self.problem.options.advection

    @property
    def width(self) -> Expr:
        return sympy.Add(*(self.grid.gap(face) for face in self.faces)) / 2

    def at_node(self, expr: Expr) -> Expr:
        """Write the fields and their gradients in nodal values."""
        if self.given and expr.has(*self.given):
            for law in (key for key in self.given if not isinstance(key, Jet)):
                parts = collect_terms(expr, *law.atoms(Jet)).items()
                expr = sympy.Add(*(self.given.get(part, part) * value for part, value in parts))
            # Collecting lets a flux cancel against the condition that prescribes it.
            terms = collect_terms(expr.xreplace(self.given), Jet).items()
            expr = sympy.Add(*(part * sympy.factor_terms(value) for part, value in terms))
        values = {jet: Node(jet) for jet in expr.atoms(Jet) if jet == jet.base}
        return expr.xreplace(values | dict(self.slopes))

    def average(self, expr: Expr, equation: Equation) -> Expr:
        return cell_average(expr, min(0, *self.faces), max(0, *self.faces), is_averaged(equation))

    def capacity(self, equation: Equation) -> Expr:
        return self.at_node(self.average(equation.capacity or sympy.S.One, equation))

    def rate_weight(self, equation: Equation) -> Expr:
        return self.at_node(self.average(equation.rate_weight or sympy.S.One, equation))

    def stored(self, equation: Equation, quantity: Expr) -> Expr:
        """The cell's mean of a stored quantity or of its rate, by the weight in front of it."""
        if not quantity.has(Space):
            return self.at_node(quantity)
        weight = split_factors(split_factors(equation.rate_weight, Jet)[0], Space)[1]
        terms = collect_terms(quantity, Jet).items()
        total = sympy.Add(*(weight * value * part for part, value in terms))
        return self.at_node(self.average(total, equation) / self.average(weight, equation))

    def rate(self, equation: Equation) -> Expr:
        inflow = sympy.Add(*(self.divergence(term, equation) for term in equation.fluxes))
        return (inflow + self.source(equation) + self.points(equation)) / self.rate_weight(equation)

    def points(self, equation: Equation) -> Expr:
        """What the point sources on either side give to this cell."""
        delivered = (
            At(delivery(self.problem, equation, point, -2 * face, self.grid), face, 0)
            for point in equation.points
            for face in self.faces
        )
        return sympy.Add(*delivered) / self.width

    def divergence(self, term: Flux, equation: Equation) -> Expr:
        crossing = self.face_flux(term, equation)
        net = sympy.Add(*(2 * face * At(crossing, face, 0) for face in self.faces))
        if len(self.faces) == 1:
            net -= 2 * self.faces[0] * self.at_node(term.flux)
        return self.weight(term, equation) * net / self.width

    def weight(self, term: Flux, equation: Equation) -> Expr:
        weight = self.average(term.weight, equation)
        radius = equation.field.space
        is_radial = equation.radial_power != 0 or power_of(radius, term.weight).is_negative
        if is_radial and term.weight.has(Space):
            # A difference of r^p*F is a mean by the measure r^p, so its weight must be one too.
            measure = radius ** power_of(radius, term.flux)
            weight = self.average(term.weight * measure, equation) / self.average(measure, equation)
        return self.at_node(weight)

    def face_flux(self, term: Flux, equation: Equation) -> Expr:
        """The flux through a face, read from that face."""
        slope = equation.field.d(1)
        flux = face_average(term.flux, slope, Kirchhoff.of(term.flux))
        if self.advection != "central":
            parts = sympy.Add.make_args(face_average(term.flux, slope, lambda law: law))
            velocity = -sympy.Add(*(p for p in parts if not p.has(slope))).diff(equation.field)
            if velocity != 0:
                conducted = equation.diffusion / term.weight * slope
                diffusion = face_average(conducted, slope, Kirchhoff.of(conducted)) / slope
                flux += self._added_diffusion(diffusion, velocity * self.grid.gap() / 2) * slope
        return self.grid.on_face(flux)

    def conductance(self, equation: Equation, face: Expr) -> Expr:
        """What multiplies the field's own gradient at a face, with the weights of this node."""
        slope = equation.field.d(1)
        return sympy.Add(
            *(
                self.weight(term, equation)
                * At(face_conductance(term.flux, slope, self.grid), face, 0)
                for term in equation.fluxes
            )
        )

    def source(self, equation: Equation) -> Expr:
        slope = equation.field.d(1)
        source = self._mean_source(equation)
        if self.advection == "central" or not source.has(slope):
            return self.at_node(source)
        # As a balance over the cell, the fitted row is exact on any grid and up to the wall.
        gradients = {face: At(self.grid.on_face(slope), face, 0) for face in self.faces}
        rise = sympy.Add(
            *(face * (Node(slope.base, 2 * face) - Node(slope.base)) for face in self.faces)
        )
        mean_slope = {slope: sympy.factor_terms(rise) / self.width}
        velocity = self.at_node(-source.diff(slope).xreplace(mean_slope))
        total = self.at_node(source.xreplace(mean_slope))
        for face, gradient in gradients.items():
            drift = velocity * self.grid.gap(face) / 2
            added = self._added_diffusion(self.conductance(equation, face), drift)
            total += 2 * face * added * gradient / self.width
        return total

    def _mean_source(self, equation: Equation) -> Expr:
        if not is_pinned(self.problem, equation):
            return self.average(equation.source, equation)
        # From the centre u grows like r, so it is u/r that is smooth, and 1/r is not averaged.
        terms = sympy.Add.make_args(sympy.expand_mul(equation.source))
        singular = sympy.Add(*(term for term in terms if is_singular(term, equation)))
        rest = self.average(sympy.Add(*terms) - singular, equation)
        return rest + Where(0, LEFT, self.average(singular, equation), singular)

    def _added_diffusion(self, diffusion: Expr, drift: Expr) -> Expr:
        """What turns the central difference into the upwind or the fitted one."""
        if self.advection == "fitted":
            return Fitted(diffusion, drift) - diffusion
        factors = sympy.Mul.make_args(drift)
        lengths = sympy.Mul(*(f for f in factors if f.is_positive or _is_gap(f)))
        return lengths * Magnitude(drift / lengths)


def _is_gap(factor: Expr) -> bool:
    return isinstance(factor, At) and bool(factor.args[0].is_positive)
