"""NAFEMS benchmark T3: a steel bar, cold at one end and driven by a sine at the other.

Generates a Crank-Nicolson module in `generated/`, and solves the bar with it.
"""

import sys

import numpy as np

import fdgen

stepper = fdgen.generate(theta=0.5)  # as `fdgen generate --theta 0.5` does
try:
    print(f"{stepper}\nWrote {stepper.write()}\n")
except fdgen.InputError as error:  # the file has been edited, and is left alone
    sys.exit(str(error))
heat = stepper.load()

x = np.linspace(0, 0.1, 161)  # m
sol = heat.solve(
    0.0,
    x,
    t_span=(0, 32),  # s
    dt=0.125,
    sigma=35 / (7200 * 440.5),  # k/(rho*cp), in m^2/s
    right=lambda t: 100 * np.sin(np.pi * t / 40),
)
print(f"NAFEMS T3: T(0.08 m, 32 s) = {np.interp(0.08, x, sol.u[-1]):.2f}, published 36.60")
