"""Verified finite-difference steppers for 1-D parabolic PDEs."""
