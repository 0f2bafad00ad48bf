"""Text to Problem: the grammar, equations, options, problem files and tables."""
