"""The differences and the means that the rows are made of, for `derive`."""

from collections.abc import Iterator

import sympy

from fdgen.analysis.nodal import CELL_MEAN, FACE_MEAN, POINT_SHARE, Nodal
from fdgen.discretise.kirchhoff import Kirchhoff
from fdgen.discretise.rows import (
    DX,
    CellMean,
    Discretisation,
    FaceMean,
    Node,
    PointShare,
)
from fdgen.report.document import Block, Heading, formula, say

_ADVECTION = {
    "upwind": "Upwinding is the central difference plus the diffusion that makes it one-sided.",
    "fitted": "Exponential fitting is the central difference plus the diffusion that makes it "
    "exact for a steady boundary layer.",
}


def difference_section(scheme: Discretisation, is_constant: bool) -> Iterator[Block]:
    problem, nodal = scheme.problem, Nodal("i", timed=False)
    field = problem.fields[0]
    spacing = DX if problem.options.grid == "uniform" else nodal.symbol("dx", sympy.S.Half)
    yield Heading("Differences")
    yield say(
        "The nodes are numbered 1 to N, ends included, and ",
        formula(spacing, "=", nodal(field.space, 1) - nodal(field.space)),
        ". Differentiating the polynomial through neighbouring nodes gives",
    )
    for order, weights in scheme.stencils.items():
        total = sympy.Add(*(nodal(w) * nodal(Node(field, j)) for j, w in weights.items()))
        uniform = problem.options.grid == "uniform"
        yield formula(field.d(order), "~", sympy.factor_terms(total) if uniform else total)
    if not is_constant:
        yield say(
            "A flux is evaluated on the faces midway between nodes, from the difference and "
            "the mean of their two values, and then differenced over the cell between faces."
        )
    rates = sympy.Tuple(*(row.rate for row in scheme.rows))
    anything = sympy.Symbol("a")
    if rates.has(CellMean):
        yield say(CELL_MEAN(anything), " is the mean of ", anything, " over the node's cell.")
    if rates.has(FaceMean):
        yield say(
            FACE_MEAN(anything),
            " is the value on the face or, where an interface lies between the nodes, the mean "
            "that carries the flux unchanged: for a conductivity, the harmonic mean.",
        )
    if rates.has(PointShare):
        yield say(
            POINT_SHARE(*sympy.symbols("a p q")),
            " is what a point source at a gives to the node p: if a lies between p and q, "
            "the part of the resistance between them that lies on the side of q, and else 0.",
        )
    if any(Kirchhoff.of(t.flux).is_needed for e in problem.equations for t in e.fluxes):
        yield say(
            "A conductivity that depends on the state is instead averaged over the values "
            "between the two nodes, by quadrature on each smooth piece: Kirchhoff's mean."
        )
    if problem.options.advection in _ADVECTION:
        yield say(_ADVECTION[problem.options.advection])
