"""`run`: a problem file solved with its module, and the files and plots of the result."""
