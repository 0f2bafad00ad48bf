"""A short fingerprint of a text."""

import hashlib


def digest(text: str, length: int = 16) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:length]
