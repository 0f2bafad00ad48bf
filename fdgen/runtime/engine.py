"""What the time loop asks of a scheme. A module holds its family's class of this name instead."""

from typing import TYPE_CHECKING, Protocol

from fdgen.runtime.arrays import Array
from fdgen.runtime.schedule import _Steps

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class _Engine(Protocol):  # noqa: PYI046 - the time loop uses it
    x: Array
    block: int  # the most steps at a time, which bounds the memory and lets Ctrl-C through

    def start(self, name: str, u: object, t: float) -> Array:
        """A checked copy of a user's state, which holds the prescribed values."""

    def advance(self, u: Array, steps: _Steps, out: Array) -> Array:
        """The state after the steps, which fill their slots of `out`. It may overwrite `u`."""

    def step(self, u: object, t: float, dt: float, theta: float) -> Array:
        """Check a user's state, and take one step that no switch touches."""

    def matrices(self, t: float, dt: float, theta: float) -> "tuple[csr_array, csr_array]": ...

    def total(self, u: object, t: float) -> object: ...

    def wall_flux(self, u: object, t: float, dt: float, theta: float) -> object: ...
