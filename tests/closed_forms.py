"""Problems whose solutions are known in closed form, or as a series summed to rounding."""

from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import brentq
from scipy.special import erf, erfc, j0, j1, jn_zeros, ndtr

PI = np.pi
K = np.arange(1, 400)[:, None]


@dataclass
class ClosedForm:
    options: dict
    exact: object  # of x and t
    x: np.ndarray
    times: tuple  # the start, and the outputs after it
    inputs: dict = field(default_factory=dict)
    start: object = None  # where it is not the solution at the first time
    tols: tuple = (1e-3, 1e-5, 1e-7)

    def solve(self, module, tol):
        start = self.start if self.start is not None else lambda x: self.exact(x, self.times[0])
        span = self.times[0], self.times[-1]
        return module.solve(start, self.x, span, t_eval=self.times[1:], tol=tol, **self.inputs)

    def error(self, sol):
        return np.abs(sol.u - np.array([self.exact(self.x, t) for t in sol.t])).max()


def line(a, b, n=21):
    return np.linspace(a, b, n)


def sines(coefficients, x, t):
    return (coefficients * np.sin(K * PI * x) * np.exp(-((K * PI) ** 2) * t)).sum(axis=0)


def fisher(x, t):
    return (1 + np.exp(x / 6**0.5 - 5 * t / 6)) ** -2.0


def shock(x, t):
    return 0.5 - 0.5 * np.tanh((x - 0.5 * t - 0.25) / 0.04)


def barenblatt(x, t):
    return np.maximum(1 - x**2 / (12 * t ** (2 / 3)), 0) / t ** (1 / 3)


def sphere(r, t):
    return (2 * (-1.0) ** (K + 1) * np.sinc(K * r) * np.exp(-((K * PI) ** 2) * t)).sum(axis=0)


def cylinder(r, t):
    roots = jn_zeros(0, 200)[:, None]
    return (2 * j0(roots * r) / (roots * j1(roots)) * np.exp(-(roots**2) * t)).sum(axis=0)


def convected(x, t):
    """A slab from 1, with u_n = -2 u on the right."""
    bounds = ((k * PI, k * PI + PI / 2 - 1e-9) for k in range(100))
    roots = np.array([[brentq(lambda m: m * np.tan(m) - 2, *pair)] for pair in bounds])
    weights = 4 * np.sin(roots) / (2 * roots + np.sin(2 * roots))
    return (weights * np.cos(roots * x) * np.exp(-(roots**2) * t)).sum(axis=0)


def layered(a):
    """The slowest mode of a slab with k = 1 below `a` and 1/9 above, held at zero."""

    def mismatch(m):
        return 3 * np.cos(m * a) * np.sin(3 * m * (1 - a)) + np.sin(m * a) * np.cos(3 * m * (1 - a))

    m = brentq(mismatch, 0.1, min(PI / (3 * (1 - a)), PI / a))

    def exact(x, t):
        above = np.sin(m * a) * np.sin(3 * m * (1 - x)) / np.sin(3 * m * (1 - a))
        return np.where(x < a, np.sin(m * x), above) * np.exp(-m * m * t)

    return ClosedForm(LAYERS, exact, line(0, 1), (0, 0.1, 0.5), {"a": a}, tols=(1e-3, 1e-4, 1e-6))


def call_option(s, t):
    d = (np.log(s / 1.03) + 0.095 * t) / (0.3 * t**0.5)
    return s * ndtr(d) - 1.03 * np.exp(-0.05 * t) * ndtr(d - 0.3 * t**0.5)


def ogata_banks(x, t):
    root = 2 * np.sqrt(0.02 * t)
    return (erfc((x - t) / root) + np.exp(x / 0.02) * erfc((x + t) / root)) / 2


def pulse(x, t):
    """A wall at 1 from t = 0.1 to 0.12."""
    return sum(s * erfc(x / (2 * np.sqrt(t - on))) for s, on in ((1, 0.1), (-1, 0.12)) if t > on)


def pair(x, t):
    return np.sin(PI * x) * np.exp(-0.1 * PI**2 * t) * np.array([[np.cos(5 * t)], [-np.sin(5 * t)]])


def walls(exact, a, b):
    return {"left": lambda t: exact(a, t), "right": lambda t: exact(b, t)}


def wave(x, t):
    return np.exp(-3 * x) * np.cos(18 * t - 3 * x)


def logistic(x, t):
    return 0 * x + 1 / (1 + (1e6 - 1) * np.exp(-t))


def cubic(x, t):
    return 0.5 + 0.5 * np.tanh((x + 0.6 * t / 2**0.5) / 8**0.5)


HEAT = {"pde": "u_t = u_xx"}
LAYERS = {"pde": "u_t = (where(x < a, 1, 1/9)*u_x)_x"}
FISHER = {"pde": "u_t = u_xx + u*(1 - u)"}
BURGERS = {"pde": "u_t + (u^2/2)_x = 0.01*u_xx"}
DRIFT = "u_t = 0.02*u_xx - u_x"
SEALED = {"left": "symmetry", "right": "symmetry"}
ROUGH = (1e-2, 1e-4, 1e-6)
FIRST = np.eye(len(K))[:, :1]
CLOSED_FORMS = {
    "a sine": ClosedForm(HEAT, lambda x, t: sines(FIRST, x, t), line(0, 1, 11), (0, 0.05, 0.2)),
    "a sine as an array": ClosedForm(
        HEAT, lambda x, t: sines(FIRST, x, t), line(0, 1), (0, 0.1), start=np.sin(PI * line(0, 1))
    ),
    "a start against the walls": ClosedForm(
        HEAT,
        lambda x, t: sines(2 * (1 - (-1.0) ** K) / (K * PI), x, t),
        line(0, 1),
        (0, 1e-3, 0.1),
        start=1.0,
    ),
    "a step on a node": ClosedForm(
        HEAT,
        lambda x, t: sines(2 * (1 - np.cos(K * PI * 0.5)) / (K * PI), x, t),
        line(0, 1),
        (0, 0.002, 0.05),
        start=lambda x: 1.0 * (x < 0.5),
        tols=ROUGH,
    ),
    "a step between nodes": ClosedForm(
        HEAT,
        lambda x, t: sines(2 * (1 - np.cos(K * PI * 0.3137)) / (K * PI), x, t),
        line(0, 1),
        (0, 0.002, 0.05),
        start=lambda x: 1.0 * (x < 0.3137),
        tols=ROUGH,
    ),
    "a kink between nodes": ClosedForm(
        HEAT,
        lambda x, t: sines(2 * np.sin(K * PI * 0.41) / (0.41 * 0.59 * (K * PI) ** 2), x, t),
        line(0, 1),
        (0, 0.01, 0.1),
        start=lambda x: np.minimum(x / 0.41, (1 - x) / 0.59),
    ),
    "a narrow hump": ClosedForm(
        HEAT,
        lambda x, t: np.exp(-((x - 0.03) ** 2) / (4 * t)) * (1e-4 / t) ** 0.5,
        line(-2, 2, 41),
        (1e-4, 0.01, 0.05),
    ),
    "a swinging wall": ClosedForm(HEAT, wave, line(0, 1), (0, 0.7, 2), walls(wave, 0, 1)),
    "a pulse at a wall": ClosedForm(
        HEAT | {"left": "u = where(0.1 < t <= 0.12, 1, 0)"},
        pulse,
        line(0, 4, 41),
        (0, 0.11, 0.2),
        start=0.0,
        tols=ROUGH,
    ),
    "a sudden flux": ClosedForm(
        HEAT | {"left": "neumann"},
        lambda x, t: 2 * (t / PI) ** 0.5 * np.exp(-(x**2) / (4 * t)) - x * erfc(x / (2 * t**0.5)),
        line(0, 4),
        (0, 0.01, 0.1),
        {"left": 1.0},
        0.0,
    ),
    "convection": ClosedForm(
        HEAT | {"left": "symmetry", "right": "u_n = -2*u"},
        convected,
        line(0, 1, 11),
        (0, 0.02, 1),
        start=1.0,
    ),
    "a sphere": ClosedForm(
        {"pde": "u_t = (r^2*u_r)_r/r^2", "left": "symmetry"},
        sphere,
        line(0, 1),
        (0, 0.01, 0.1),
        start=1.0,
    ),
    "a cylinder": ClosedForm(
        {"pde": "u_t = u_rr + u_r/r", "left": "symmetry"},
        cylinder,
        line(0, 1),
        (0, 0.05, 0.3),
        start=1.0,
    ),
    "layers on a node": layered(0.5),
    "layers between nodes": layered(0.4321),
    "other layers between nodes": layered(0.2718),
    "a point source": ClosedForm(
        {"pde": "u_t = u_xx + delta(x - 0.303)"},
        lambda x, t: (
            np.minimum(0.697 * x, 0.303 * (1 - x))
            - sines(2 * np.sin(K * PI * 0.303) / (K * PI) ** 2, x, t)
        ),
        line(0, 1),
        (0, 0.02, 0.2),
        start=0.0,
        tols=(1e-3, 1e-4, 1e-6),
    ),
    "Fisher's front": ClosedForm(
        FISHER, fisher, line(-20, 20, 41), (0, 2, 4), walls(fisher, -20, 20)
    ),
    "growth from next to nothing": ClosedForm(FISHER | SEALED, logistic, line(0, 1, 5), (0, 14)),
    "a bistable front": ClosedForm(
        {"pde": "u_t = u_xx + u*(1 - u)*(u - 0.2)"},
        cubic,
        line(-15, 15, 31),
        (0, 10),
        walls(cubic, -15, 15),
    ),
    "a viscous shock": ClosedForm(BURGERS, shock, line(0, 1), (0, 0.3, 1), walls(shock, 0, 1)),
    "the shock on a graded grid": ClosedForm(
        BURGERS | {"grid": "nonuniform"},
        shock,
        0.4 + 0.5 * np.sinh(line(-2, 2, 31)) / np.sinh(2),
        (0, 0.3),
        walls(shock, -0.1, 0.9),
    ),
    "a tracer": ClosedForm(
        {"pde": DRIFT}, ogata_banks, line(0, 2), (0, 0.2, 0.8), {"left": 1.0}, 0.0
    ),
    "the tracer, upwind": ClosedForm(
        {"pde": DRIFT, "advection": "upwind"},
        ogata_banks,
        line(0, 2),
        (0, 0.8),
        {"left": 1.0},
        0.0,
        (1e-2, 1e-3, 1e-5),
    ),
    "a porous medium": ClosedForm(
        {"pde": "u_t = (2*max(u, 0)*u_x)_x"},
        barenblatt,
        line(-6, 6, 25),
        (1, 2, 3),
        tols=(3e-2, 3e-3, 3e-4),
    ),
    "a call option": ClosedForm(
        {"pde": "V_t = 0.045*S^2*V_SS + 0.05*S*V_S - 0.05*V"},
        call_option,
        line(0.1, 6, 60),
        (0, 0.1, 1),
        {"right": lambda t: 6 - 1.03 * np.exp(-0.05 * t)},
        lambda s: np.maximum(s - 1.03, 0),
        (1e-3, 1e-4, 1e-6),
    ),
    "a ring, at fourth order": ClosedForm(
        {"pde": DRIFT, "left": "periodic", "accuracy": 4},
        lambda x, t: np.sin(2 * PI * (x - t)) * np.exp(-0.08 * PI**2 * t),
        line(0, 1, 11),
        (0, 1),
    ),
    "two fields": ClosedForm(
        {"pde": ["u_t = 0.1*u_xx + 5*v", "v_t = 0.1*v_xx - 5*u"]},
        pair,
        line(0, 1, 11),
        (0, 1, 2),
        start={"u": lambda x: np.sin(PI * x), "v": 0.0},
    ),
    "a stored quantity": ClosedForm(
        {"pde": "(exp(u))_t = (exp(u)*u_x)_x", "left": "neumann", "right": "neumann"},
        lambda x, t: np.log(2 + np.cos(PI * x) * np.exp(-PI * PI * t)),
        line(0, 1, 11),
        (0, 0.03, 0.2),
    ),
    "melting": ClosedForm(
        {"pde": "(T + min(max(T/1e-6, 0), 1))_t = T_xx"},
        lambda x, t: np.maximum(1 - erf(x / (2 * t**0.5)) / erf(0.6200626333), 0),
        line(0, 1.5, 16),
        (0, 0.05),
        {"left": 1.0},
        0.0,
        (1e-1, 3e-2, 1e-2),
    ),
}
