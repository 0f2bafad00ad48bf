"""`sweep`: a problem file solved for many values."""
