"""Any scheme but the simplest, as a rate, its exact Jacobian and a step."""
