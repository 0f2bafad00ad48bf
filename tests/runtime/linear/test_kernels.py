"""Each kernel, run as plain Python, against the theta scheme in dense matrices."""

from dataclasses import dataclass

import numpy as np
import pytest

from fdgen.runtime.linear.kernels import (
    calm,
    explicit,
    implicit,
    members,
    ring,
    ring_tiles,
    steady,
    strips,
    tiles,
)

UNEVEN = np.array([0.1, 0.1, 0.03, 0.0, 0.0, 0.1, 0.1])  # a short step, and then a jump
ENDS = {"fixed": (True, True), "mixed": (False, True), "free": (False, False), "ring": None}


@dataclass
class Case:
    u: np.ndarray
    rows: np.ndarray
    sources: np.ndarray
    walls: np.ndarray
    fixed: np.ndarray
    sizes: np.ndarray
    theta: float
    is_ring: bool

    def dense(self, k):
        n, level = len(self.u), self.rows[k % len(self.rows)]
        level = level.repeat((1, n - 2, 1), axis=1) if level.shape[1] == 3 else level
        size = n - self.is_ring
        unit = np.eye(size)
        return sum(level[j, :size, None] * np.roll(unit, j - 1, axis=1) for j in range(3))

    def expected(self):
        u, states = self.u[: len(self.u) - self.is_ring], []
        for k, dt in enumerate(self.sizes):
            g, wall = (self.sources[k] + np.zeros(len(self.u)))[: len(u)], self.walls[k]
            g[[0, -1]] += wall
            rhs = u + dt * ((1 - self.theta) * self.dense(k) @ u + g)
            rhs[[0, -1]] = np.where(self.fixed, wall, rhs[[0, -1]])
            u = np.linalg.solve(np.eye(len(u)) - self.theta * dt * self.dense(k + 1), rhs)
            states.append(np.resize(u, len(self.u)))
        return np.array(states)

    def check(self, kernel, sizes=None):
        kept, u = [1, 4, len(self.sizes) - 1], self.u.copy()
        slots, out = np.full(len(self.sizes), -1), np.empty((3, len(u)))
        slots[kept] = range(3)
        sizes = self.sizes if sizes is None else sizes
        kernel(u, self.rows, self.sources, self.walls, self.fixed, sizes, slots, self.theta, out)
        np.testing.assert_allclose(out, self.expected()[kept], rtol=0, atol=1e-13)
        assert u.tolist() == out[-1].tolist()


def case(n, ends, theta, sizes=UNEVEN, uniform=False, moves=False, width=None, seed=0):
    random, steps = np.random.default_rng(seed), len(sizes)
    rows = 1 + random.random((steps + 1 if moves else 1, 3, 3 if uniform else n))
    rows[:, 1] = -rows.sum(axis=1)
    u, sources, walls = (
        random.random(n),
        random.random((steps, width or n)),
        random.random((steps, 2)),
    )
    if ENDS[ends] is None:
        rows[..., 0] = rows[..., -1] = rows[..., 1]
        u[-1], walls[:] = u[0], 0
    else:
        rows[:, 0, 0] = rows[:, 2, -1] = 0
        rows[..., [0, -1]] *= np.logical_not(ENDS[ends])
    fixed = np.array(ENDS[ends] or (False, False))
    return Case(u, rows, sources, walls, fixed, sizes, theta, ENDS[ends] is None)


@pytest.fixture(params=ENDS)
def ends(request, monkeypatch):
    """On a ring, do as the linker does."""
    for kernel in (steady, implicit, explicit, strips) if request.param == "ring" else ():
        for name in ("_workspace", "_factor", "_solve", "_impose"):
            monkeypatch.setattr(kernel, name, getattr(ring, name), raising=False)
    return request.param


@pytest.mark.parametrize("n", [4, 5, 8])
@pytest.mark.parametrize("theta", [0, 0.01, 0.5, 1])
@pytest.mark.parametrize("moves", [False, True])
def test_sweeps(ends, n, theta, moves):
    case(n, ends, theta, moves=moves).check(implicit._steps)
    case(n, ends, theta, moves=moves, uniform=True, width=1).check(implicit._steps)


def test_explicit_steps(ends):
    case(6, ends, 0, moves=True).check(explicit._steps)


@pytest.mark.parametrize("width", [1, None])
def test_tiles(ends, width, monkeypatch):
    monkeypatch.setattr(tiles, "_TILE", 64)
    kernel = (ring_tiles if ends == "ring" else tiles)._steps
    for n in (5, 131):
        case(n, ends, 0, uniform=True, moves=True, width=width).check(kernel)


@pytest.mark.parametrize(("n", "kinds"), [(162, 1), (193, 1), (194, 32), (170, 32)])
def test_strips(ends, n, kinds, monkeypatch):
    monkeypatch.setattr(strips, "_KINDS", kinds)
    case(n, ends, 0.6, np.full(6, 5.0), uniform=kinds == 1).check(strips._strip_steps, 5.0)


@pytest.mark.parametrize("ends", ["mixed", "fixed"])
@pytest.mark.parametrize("uniform", [False, True])
def test_lanes(ends, uniform):
    cases = [case(5, ends, 0.6, uniform=uniform, seed=b) for b in range(33)]
    arrays = [
        np.array([vars(c)[name] for c in cases]) for name in ("u", "rows", "sources", "walls")
    ]
    out = np.empty((len(UNEVEN), 33, 5))
    settings = cases[0].fixed, UNEVEN, np.arange(len(UNEVEN)), 0.6, out
    members._lane_steps(*arrays, *settings, 0)
    members._member_steps(*arrays, *settings, 32)
    np.testing.assert_allclose(out, np.stack([c.expected() for c in cases], axis=1), atol=1e-13)


@pytest.mark.parametrize("uniform", [False, True])
@pytest.mark.parametrize(("node", "size"), [(None, 0), (1, 1e-3), (50, 1e-2), (100, 1e-4)])
def test_a_smooth_state_is_calm_and_one_with_a_blip_is_not(uniform, node, size):
    """A quarter of a sine about a steady line, held on the left and heated on the right."""
    x, rows = np.arange(101.0), np.array([[0.0, 1, 2], [0, -2, -2], [0, 1, 0]])
    u = 3 + 0.01 * x + np.sin(np.pi * x / 200) + size * (x == node)
    rows = rows if uniform else rows.repeat((1, 99, 1), axis=1)
    data = np.zeros(1), np.array([3, 0.02]), np.array([True, False])
    assert calm._is_calm(u, rows, *data, 5.0) == (node is None)
