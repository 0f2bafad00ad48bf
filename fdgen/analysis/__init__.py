"""Rows to orders and stability limits, sharing no code with the derivation."""
