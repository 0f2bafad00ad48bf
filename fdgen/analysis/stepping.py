"""All that the limits on the step need to know of a method in time."""

from dataclasses import dataclass

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from fdgen.analysis.rosenbrock import Rosenbrock, method
from fdgen.errors import VerificationError
from fdgen.problem.model import Problem


@dataclass(frozen=True)
class Stepping:
    theta: Expr  # from 1/2 on, no mode that should decay grows
    implicit: Expr  # the matrix of a step is I - implicit*dt*J
    stages: Rosenbrock | None = None

    def factor(self, z: NDArray[np.complex128]) -> NDArray[np.complex128]:
        """What a step multiplies the solution of `u_t = (z/dt)*u` by."""
        if self.stages is not None:
            above, below = self.stages.stability_function
            return np.asarray(above(z) / below(z))
        theta = float(self.theta)
        return (1 + (1 - theta) * z) / (1 - theta * z)


def stepping_of(problem: Problem) -> Stepping:
    if problem.options.method != "rosenbrock":
        return Stepping(problem.theta, problem.theta)
    if not (stages := method()).is_a_stable:
        raise VerificationError("the tableau of the method rosenbrock is not A-stable.")
    # Rounded up, so that the limit stays short of the pole.
    return Stepping(sympy.S.One, sympy.ceiling(1000 * stages.gamma) / sympy.S(1000), stages)
