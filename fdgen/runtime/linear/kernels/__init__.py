"""The loops that Numba compiles. Their arrays hold one level of data, or one for each step."""
