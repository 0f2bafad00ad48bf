"""Results as terminal text, LaTeX, HTML and plots."""
