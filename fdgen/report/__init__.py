"""One document model, laid out as terminal text, LaTeX and HTML."""
