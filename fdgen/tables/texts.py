"""Millions of short texts in little more memory than their characters."""

from collections.abc import Iterable, Iterator
from itertools import chain

BLOCK = 1024


class Texts:
    """A list of texts without line breaks. A Python string costs 50 bytes, so they are joined."""

    def __init__(self, texts: Iterable[str] = ()) -> None:
        self._joined: list[str] = []
        self._open: list[str] = []
        self._recent: tuple[int, list[str]] = (-1, [])
        for text in texts:
            self.append(text)

    def append(self, text: str) -> None:
        self._open.append(text)
        if len(self._open) == BLOCK:
            self._joined.append("\n".join(self._open))
            self._open = []

    def blocks(self) -> Iterator[str]:
        """The texts as lines, `BLOCK` at a time."""
        yield from self._joined
        if self._open:
            yield "\n".join(self._open)

    def __len__(self) -> int:
        return BLOCK * len(self._joined) + len(self._open)

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(block.split("\n") for block in self.blocks())

    def __getitem__(self, index: int) -> str:
        block, place = divmod(index, BLOCK)
        if block == len(self._joined):
            return self._open[place]
        if self._recent[0] != block:
            self._recent = (block, self._joined[block].split("\n"))
        return self._recent[1][place]
