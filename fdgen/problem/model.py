"""What a parsed problem is: the data that every later stage reads."""

import keyword
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import sympy
from sympy import Expr

from fdgen.problem.options import Options
from fdgen.problem.quantities import Scalar, readings_in
from fdgen.problem.symbols import Jet, Space, differentiate
from fdgen.tables.table import Table

Side = Literal["left", "right"]
SIDES: tuple[Side, Side] = ("left", "right")
END_NODE: Mapping[Side, int] = {"left": 0, "right": -1}


@dataclass(frozen=True)
class Flux:
    """The term `weight*(flux)_x`. A plain `a*u_xx` is the weight `a` on the flux `u_x`."""

    weight: Expr
    flux: Expr


@dataclass(frozen=True)
class Balance:
    """A flux form as the user wrote it: `(capacity/scale) u_t = (flux)_x + s`."""

    scale: Expr
    flux: Expr


@dataclass(frozen=True)
class Storage:
    """The term `weight*(quantity)_t`, where the quantity increases with the equation's field."""

    weight: Expr
    quantity: Expr


@dataclass(frozen=True)
class PointSource:
    """The term `strength*delta(x - place)`. The strength holds the fields' values at that place."""

    place: Expr
    strength: Expr


@dataclass(frozen=True)
class Equation:
    """`capacity*u_t = sum of weight*(flux)_x + source + points`; a constraint has no capacity.

    With `storage`, that term is the left side, and the capacity is its slope in the field.
    """

    field: Jet
    capacity: Expr
    fluxes: tuple[Flux, ...]
    source: Expr
    radial_power: Expr  # 1 in a cylinder, 2 in a sphere, else 0
    balance: Balance | None
    residual: Expr  # as typed and not rearranged, for the verifier
    text: str
    storage: Storage | None = None
    points: tuple[PointSource, ...] = ()

    @property
    def rate_weight(self) -> Expr:
        """What stands in front of the time derivative that a step takes."""
        return self.storage.weight if self.storage else self.capacity

    @property
    def is_constraint(self) -> bool:
        return self.capacity == 0

    @property
    def diffusion(self) -> Expr:
        """The coefficient of the field's own second derivative."""
        slope = self.field.d(1)
        return sympy.Add(*(term.weight * differentiate(term.flux, slope) for term in self.fluxes))

    @property
    def needs_conditions(self) -> bool:
        return any(jet.nx for term in self.fluxes for jet in term.flux.atoms(Jet))


@dataclass(frozen=True)
class Condition:
    """`residual = 0` at one end, with `u_n` already written as `-u_x` or `u_x`."""

    field: Jet
    side: Side
    kind: str
    residual: Expr
    text: str
    lent: Jet | None = None
    storage: Storage | None = None  # if the wall's rate was written as `(G)_t`

    @property
    def order(self) -> int:
        """The highest derivative in it."""
        return max(jet.nx for jet in self.residual.atoms(Jet))

    @property
    def subject(self) -> Jet:
        """What it settles. In a split fourth derivative, that can be the other field's gradient."""
        return self.lent or self.field.d(self.order, int(self.stores and not self.order))

    @property
    def stores(self) -> bool:
        """Whether it holds the rate of its field, as a wall with a heat capacity does."""
        return bool(self.residual.has(self.field.d(nt=1)))

    @property
    def lumped(self) -> "Condition":
        """The same, with the field's rate standing for that of the stored quantity."""
        if self.storage is None:
            return self
        rate = self.field.d(nt=1)
        rest = self.residual.xreplace({rate: sympy.S.Zero})
        return replace(self, residual=rest + self.storage.weight * rate)


class StoredForm(NamedTuple):
    """The equation `(content)_t = gain`."""

    content: Expr
    gain: Expr


@dataclass(frozen=True)
class ScalarEquation:
    """`residual = 0`, for an unknown of time alone. A constraint does not hold its rate."""

    unknown: Scalar
    residual: Expr
    text: str
    stored: StoredForm | None = None

    @property
    def name(self) -> str:
        return str(self.unknown.name)

    @property
    def is_constraint(self) -> bool:
        return not self.residual.has(self.unknown.rate)


@dataclass(frozen=True)
class Output:
    """A watch, or a stop. A stop holds where `value >= 0`, and its name is its text."""

    name: str
    value: Expr
    text: str


@dataclass(frozen=True)
class Input:
    """A constant or, with `arguments`, a function that the module takes by keyword."""

    name: str
    arguments: tuple[sympy.Symbol, ...] = ()
    default: Expr | Table | None = None

    @property
    def keyword(self) -> str:
        return python_name(self.name)

    @property
    def is_property(self) -> bool:
        """Whether it is a function of the state, like `k(u)`."""
        return any(isinstance(argument, Jet | Scalar) for argument in self.arguments)

    def __str__(self) -> str:
        arguments = ", ".join(map(str, self.arguments))
        return f"{self.keyword}({arguments})" if arguments else self.keyword


@dataclass(frozen=True)
class Problem:
    space: Space
    equations: tuple[Equation, ...]
    conditions: tuple[Condition, ...]  # empty when periodic
    inputs: Mapping[str, Input]
    theta: Expr
    options: Options
    scalars: tuple[ScalarEquation, ...] = ()
    watches: tuple[Output, ...] = ()
    stops: tuple[Output, ...] = ()
    moving: Mapping[Side, Expr] = field(default_factory=dict)  # where each moving end is

    @property
    def fields(self) -> tuple[Jet, ...]:
        return tuple(equation.field for equation in self.equations)

    @property
    def periodic(self) -> bool:
        return not self.conditions

    @property
    def residuals(self) -> list[Expr]:
        return [item.residual for item in self.equations + self.conditions + self.scalars]

    @property
    def expressions(self) -> list[Expr]:
        """All that was typed, with what stands inside the readings."""
        outputs = [output.value for output in self.watches + self.stops]
        typed = [*self.residuals, *self.moving.values(), *outputs]
        return typed + [part for item in readings_in(*typed) for part in (item.of, *item.places)]

    def condition(self, field: Jet, side: Side) -> Condition | None:
        return next((c for c in self.conditions if (c.field, c.side) == (field, side)), None)


def python_name(name: str) -> str:
    return name + "_" if keyword.iskeyword(name) else name
