"""One linear equation on three points, with fixed steps."""
