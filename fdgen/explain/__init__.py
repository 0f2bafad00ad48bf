"""`derive`, `verify` and `check`: the analysis of a scheme, as documents."""
