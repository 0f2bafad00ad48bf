"""A spread of runs whose results were recorded with the first release.

To record new cases, run this file with that release (commit 8197646) on the path.
"""

import json
from functools import partial
from pathlib import Path

import numpy as np
from problems import EVERY, RING, transport
from support import module

RESULTS = Path(__file__).with_name("emit") / "released" / "results.json"
OUTPUTS = [0, 0.0031, 0.004, 0.004, 0.009, 0.01]  # on steps, between them, and repeated
LAYERS = "where(x < 0.43, 1, 3)*u_t = (where(x < 0.43, 2, 0.1)*u_x)_x + f(x,t)"
MATERIALS = "m(x)*u_t = (k(x)*u_x)_x + f(x,t)"
GIVEN = {"m": lambda x: 1 + x, "k": lambda x: np.exp(-x)}
PULSE = "u_t = u_xx + where(t < 0.0042, 50, 0)"


def manufactured(problem, n=9, steps=10, **options):
    extra = {"t_eval": OUTPUTS} | options.pop("extra", {})
    return problem.solve(n, steps, 0.01, extra, **options).u[1:]


def plain(inputs=None, n=9, u0=np.cos, dt=0.001, **options):
    """Long grids are thinned, to keep the file small."""
    x = np.linspace(0, 1, n) ** (1.3 if options.get("grid") == "nonuniform" else 1)
    inputs = {"t_eval": OUTPUTS} | (inputs or {})
    return module(**options).solve(u0, x, (0, 0.01), dt, **inputs).u[1:, ..., :: 1 + n // 12]


def stepped(problem, **options):
    """All that a Stepper offers, end to end in one vector."""
    generated, x = module(**problem.options | options), problem.grid(7)
    stepper = generated.Stepper(x, 0.002, **problem.data(generated.solve))
    u, results = problem.values(x, 0.1), []
    for k in range(4):
        u = stepper.step(u, 0.1 + 0.002 * k)
    results.append(u)
    if hasattr(stepper, "matrices"):
        results += [m @ np.cos(np.arange(m.shape[0])) for m in stepper.matrices(0.1)]
    if hasattr(stepper, "total"):
        for value in (stepper.total(u, 0.108), stepper.wall_flux(u, 0.108)):
            results += value.values() if isinstance(value, dict) else [value]
    return np.concatenate([np.ravel(result) for result in results])


def ring(x):
    return np.cos(2 * np.pi * x)


MOVING = {"sigma": 0.7, "left": np.sin, "right": lambda t: 1 + 9 * t, "f": lambda x, t: x + 50 * t}
STEADY = {"sigma": 0.7, "left": 0.3, "right": 1.5, "f": 2.0}
MANY = {"t_eval": np.arange(11) / 1000}
MEMBERS = {"sigma": np.array([0.5, 1, 2])}
FREE = {"theta": "free", "startup": "rannacher"}

CASES = {name: partial(manufactured, problem) for name, problem in EVERY.items()}
CASES |= {
    f"stepper, {name}": partial(stepped, EVERY[name])
    for name in (
        "transport",
        "graded ring",
        "inputs",
        "convection",
        "sphere",
        "sorption",
        "burgers",
    )
}
for theta in (0, 0.5, 1):
    CASES |= {
        f"steady data, theta {theta}": partial(plain, STEADY, theta=theta),
        f"every step, theta {theta}": partial(plain, MOVING | MANY, theta=theta, left="neumann"),
        f"periodic, theta {theta}": partial(
            plain, {"sigma": 1, "f": 2}, u0=ring, theta=theta, left="periodic"
        ),
    }
for theta in (0, 0.05, 0.3, 1):
    CASES[f"free theta {theta}"] = partial(
        manufactured, transport(left="neumann"), extra={"theta": theta}, **FREE
    )
CASES |= {
    "explicit transport": partial(manufactured, EVERY["transport"], theta=0),
    "explicit sphere": partial(manufactured, EVERY["sphere"], steps=40, theta=0),
    "explicit burgers": partial(manufactured, EVERY["burgers"], theta=0),
    "implicit inputs": partial(manufactured, EVERY["inputs"], theta=1),
    "upwind": partial(manufactured, transport(right="neumann", advection="upwind")),
    "rannacher": partial(plain, MOVING, startup="rannacher"),
    "rannacher stepper": partial(stepped, transport(), startup="rannacher"),
    "rannacher burgers": partial(manufactured, EVERY["burgers"], startup="rannacher"),
    "accuracy 4": partial(manufactured, transport(left="neumann", accuracy=4)),
    "accuracy 4, ring": partial(manufactured, transport(RING, left="periodic", accuracy=4)),
    "layers": partial(plain, {"f": MOVING["f"]}, pde=LAYERS, grid="nonuniform", right="neumann"),
    "materials": partial(plain, GIVEN | {"left": np.sin}, n=400, pde=MATERIALS),
    "materials as arrays": partial(plain, {"m": 2, "k": np.arange(1, 10)}, pde=MATERIALS),
    "batch": partial(plain, MOVING | MEMBERS, batch=True, left="neumann"),
    "batch, explicit ring": partial(plain, MEMBERS, u0=ring, batch=True, left="periodic", theta=0),
    "batch, ring": partial(plain, MEMBERS, u0=ring, batch=True, left="periodic"),
    "batch, stepper": partial(stepped, EVERY["convection"], batch=True),
    "batch, layers": partial(plain, {"left": np.array([0, 1])}, pde=LAYERS, batch=True),
    "batch, nonlinear": partial(plain, MEMBERS, pde="u_t = sigma*u_xx - u^3", batch=True),
    "linear property": partial(plain, {"k": lambda u: 1 + u}, pde="u_t = (k(u)*u_x)_x"),
    "adaptive": partial(plain, MOVING, adaptive=True),
    "adaptive, nonlinear": partial(plain, pde="u_t = u_xx + u*(1 - u)", adaptive=True),
    "switch in time": partial(plain, pde=PULSE),
    "stored quantity": partial(plain, pde="(u + u^3)_t = u_xx", left="neumann"),
    "numba, strips": partial(plain, MOVING, n=400, backend="numba"),
    "numba, ring": partial(manufactured, EVERY["ring"], backend="numba"),
    "numba, fitted burgers": partial(manufactured, EVERY["fitted burgers"], backend="numba"),
}

if __name__ == "__main__":
    rounded = np.vectorize(lambda value: float(f"{value:.14g}"))
    lines = (f'"{name}": {json.dumps(rounded(run()).tolist())}' for name, run in CASES.items())
    RESULTS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
