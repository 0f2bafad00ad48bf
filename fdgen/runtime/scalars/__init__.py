"""What scalars, readings and moving ends add to the general family, mostly by wrapping it."""
