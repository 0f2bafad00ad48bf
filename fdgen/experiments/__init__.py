"""Runs, studies and sweeps, which load a generated module as a user would."""
