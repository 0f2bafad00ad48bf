"""Schemes that the user types: how they are read, and what they approximate."""
