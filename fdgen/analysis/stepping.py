"""All that the limits on the step need to know of a method in time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sympy import Expr

from fdgen.problem.model import Problem


@dataclass(frozen=True)
class Stepping:
    theta: Expr  # from 1/2 on, no mode that should decay grows
    implicit: Expr  # the matrix of a step is I - implicit*dt*J

    def factor(self, z: NDArray[np.complex128]) -> NDArray[np.complex128]:
        """What a step multiplies the solution of `u_t = (z/dt)*u` by."""
        theta = float(self.theta)
        return (1 + (1 - theta) * z) / (1 - theta * z)


def stepping_of(problem: Problem) -> Stepping:
    return Stepping(problem.theta, problem.theta)
