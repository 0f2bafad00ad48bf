"""Measured data, from a file to a function."""
