"""`study`: the order of a solver, measured on manufactured solutions."""
