"""The engine of the theta scheme."""

from typing import TYPE_CHECKING

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.checks import _number
from fdgen.runtime.general.equation import _step
from fdgen.runtime.general.failures import _CAUSES, _OVERFLOW, _SPURIOUS
from fdgen.runtime.general.line import _STRIDE
from fdgen.runtime.general.rows import _Rows
from fdgen.runtime.general.slopes import _capacities, _slopes
from fdgen.runtime.general.states import _shown
from fdgen.runtime.general.steps import _steps
from fdgen.runtime.schedule import _Steps

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ITERATES = True  # whether a step is found by Newton's method


class _Engine(_Rows):
    """Theta steps of a set length."""

    def step(self, u: object, t: float, dt: float, theta: float) -> Array:
        steps = _Steps(np.array([t, t + dt]), np.full(1, dt), np.full(1, -1), theta)
        with np.errstate(all="ignore"):
            state = self.start("u", u, t)
            return self.advance(state, steps, np.empty((1, *state.shape)))

    def advance(self, u: Array, steps: _Steps, out: Array) -> Array:
        y, flat, (times, sizes, slots, theta) = u.ravel(), out.reshape(len(out), -1), steps
        levels, done = self.levels(times), 0
        while done < len(sizes):
            end = done + min([len(sizes), *(guard.steps for guard in self.guards)])
            for guard in self.guards:
                guard.before(self, y, times[done], sizes[done:end].max(), theta)
            ahead = levels[done:] if self.moves else levels
            y, taken, failure = _steps(
                y, sizes[done:end], theta, self.system, ahead, slots[done:end], flat, self.leeway(y)
            )
            done += taken
            self.taken += taken + bool(failure)
            if failure:
                y = self.recover(y, times[done : done + 2], sizes[done], theta, failure)
                if slots[done] >= 0:
                    flat[slots[done]] = y
                done += 1
        for guard in self.guards:
            guard.after(self, np.concatenate([flat[slots[:-1][slots[:-1] >= 0]], [y]]), times[-1])
            guard.finished(self)
        return _shown(y)

    def recover(self, y: Array, times: Array, dt: float, theta: float, failure: int) -> Array:
        """Solve a failed step through ever longer ones from `y`, each the guess for the next."""
        levels = self.levels(times)
        old, new = levels[0], levels[-1]
        guess, reached, stride = y, 0.0, 1.0 if failure < 0 else 0.25
        for _ in range(1000 if _ITERATES else failure < 0):
            share = min(1.0, reached + stride)
            root, flaw = _step(y, guess, share * dt, theta, self.system, old, new)
            weight = np.where(self.mass, theta * share * dt, 1.0)
            if flaw <= 0 and not all(g.accepts(self, root, weight, new) for g in self.guards):
                flaw = _SPURIOUS
            failure = flaw if failure < 0 < flaw else failure
            if flaw <= 0 and share == 1:
                return root
            if flaw <= 0:
                guess, reached, stride = root, share, 2 * stride
            elif (stride := (share - reached) / 4) < 1e-4 * reached + 1e-15:
                break
        self.complaints()
        _step(y, y, dt, theta, (self.fixed, *self.system[1:]), old, new)  # lets the inputs complain
        raise (FloatingPointError if failure == _OVERFLOW else RuntimeError)(
            f"The step from t = {times[0]:.9g} with dt = {dt:.3g} failed, where the largest value "
            f"was {np.abs(y).max():.3g}. {_CAUSES[failure]} Take a smaller dt or generate with "
            "--adaptive; if that fails at the same time, the solution probably blows up there."
            + self.complaints()
        )

    def matrices(self, t: float, dt: float, theta: float) -> "tuple[csr_array, csr_array]":
        from scipy.sparse import csr_array

        def matrix(time: float, weight: Array) -> csr_array:
            with np.errstate(all="ignore"):
                jac = weight.reshape(m, 1, 1, -1) * _slopes(self, self.mass, time)
                jac[:, :, jac.shape[2] // 2] += _capacities(self, self.mass, time)
            a, b, j, i = np.nonzero(jac)
            places = m * i + a, m * ((i + j - jac.shape[2] // 2) % n) + b
            return csr_array((jac[a, b, j, i], places), (m * n, m * n))

        t, mass, m = _number("t", t), self.mass, len(self.mass) // len(self.x)
        n = len(self.x) + 1 - _STRIDE  # a periodic grid's last node is no unknown
        implicit, explicit = np.where(mass, theta * dt, 1.0), (1 - theta) * dt * mass
        return matrix(t + dt, -implicit), matrix(t, explicit)
