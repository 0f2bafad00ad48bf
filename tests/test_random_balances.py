"""Over random conservative problems, the total changes by what the walls and the source gave."""

import numpy as np
import pytest
from support import module

pytestmark = pytest.mark.filterwarnings("ignore:.*ringing", "ignore:.*Peclet")
STORED = {
    "u + a*u/(1 + 20*u)": lambda u, a: u + a * u / (1 + 20 * u),
    "u + a*u^0.4": lambda u, a: u + a * np.sign(u) * np.abs(u) ** 0.4,
    "u + a*min(max((u - 0.5)/0.001, 0), 1)": lambda u, a: u + a * np.clip(1e3 * u - 500, 0, 1),
    "u + a*u*abs(u)": lambda u, a: u + a * u * np.abs(u),
}
CONDUCTIVITIES = [
    "1",
    "(0.01 + u^2)",
    "exp(2*u)/5",
    "where(u < 0.4, 0.1, 1)",
    "where(r < 0.63, 1, 0.1)",
]


def pulse(rng, name):
    """Its constants, and its integral over the run."""
    on, off = np.sort(rng.uniform(0, 0.1, 2))
    height = rng.uniform(0.5, 4)
    return {name: height, f"{name}_on": on, f"{name}_off": off}, height * (off - on)


@pytest.mark.parametrize("seed", range(4))
def test_the_total_gains_what_was_delivered(seed):
    rng = np.random.default_rng(seed)
    stored, power = list(STORED)[seed % len(STORED)], int(rng.integers(3))
    k, is_ring = rng.choice(CONDUCTIVITIES), power == 0 and rng.random() < 0.5
    inner = 0.0 if rng.random() < 0.5 else 0.2
    left = "symmetry" if power and not inner else f"{k}*u_n = where(p_on < t < p_off, p, 0)"
    right = f"{k}*u_n = where(q_on <= t < q_off, q, 0)"
    generated = module(
        pde=f"({stored})_t = (r^{power}*{k}*u_r)_r/r^{power} + where(s_on < t <= s_off, s, 0)",
        left="periodic" if is_ring else left,
        right="periodic" if is_ring else right,
        theta="free",
        grid="nonuniform",
    )
    r = inner + (1 - inner) * np.linspace(0, 1, 15) ** rng.uniform(0.8, 1.1)
    volumes = np.diff(np.r_[r[0], (r[1:] + r[:-1]) / 2, 1] ** (power + 1)) / (power + 1)
    areas = {"s": volumes.sum()} | ({} if is_ring else {"q": 1.0})
    areas |= {} if is_ring or left == "symmetry" else {"p": inner**power}
    for theta in (0, 0.5, rng.uniform(0.5, 1), 1):
        inputs, delivered = {"a": rng.uniform(0.5, 20)}, 0.0
        for name, area in areas.items():
            constants, amount = pulse(rng, name)
            inputs, delivered = inputs | constants, delivered + area * amount
        u0 = rng.uniform(0, 0.8) * np.maximum(np.sin(2 * np.pi * (r - inner) / (1 - inner)), 0)
        dt = rng.uniform(0.005, 0.04) if theta else 4e-4
        u = generated.solve(u0, r, (0, 0.1), dt, theta=theta, **inputs).u
        before, after = STORED[stored](u, inputs["a"]) @ volumes
        assert after - before == pytest.approx(delivered, abs=1e-8)
