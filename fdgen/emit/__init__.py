"""Rows to source text: named assignments, printing, rendering and safe writing."""
