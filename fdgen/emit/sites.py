"""Where a statement holds, and so how it indexes the arrays over nodes and faces."""

from dataclasses import dataclass
from typing import Any, Literal

from fdgen.discretise.rows import HALF


@dataclass(frozen=True)
class Site:
    """Face `i` lies between the nodes `i` and `i + 1`."""

    kind: Literal["nodes", "faces", "interior", "edge"]
    node: int = 0  # an edge's index, or how many nodes the interior leaves out at each end
    periodic: bool = False
    counter: str = ""  # the index of a compiled loop; without one, slices are used

    def position(self, offset: Any = 0) -> str:
        """The index of what lies `offset` nodes from here: a node, or else a face."""
        on_faces = self.is_face(offset)
        shift = int(offset + HALF * (int(self.kind == "faces") - int(on_faces)))
        if self.kind == "edge":
            index = self.node + shift + (on_faces and self.node < 0)
            if self.periodic and not on_faces and (index < 0) != (self.node < 0):
                index += 1 if index >= 0 else -1  # the last node is the first one again
            return str(index)
        if self.counter:
            return self.counter + (f" {'+' if shift > 0 else '-'} {abs(shift)}" if shift else "")
        spare = self.node + (self.kind == "faces") - on_faces - shift
        return f"{self.node + shift or ''}:{-spare or ''}"

    def is_face(self, offset: Any) -> bool:
        return (self.kind == "faces") == bool(offset == int(offset))

    def element(self, array: str, offset: Any = 0) -> str:
        position = self.position(offset)
        return array if position == ":" else f"{array}[{position}]"

    def loop(self, size: str) -> str:
        """The head of the compiled loop over this site."""
        if self.kind == "faces":
            return f"for {self.counter} in range({size} - 1):"
        return f"for {self.counter} in range({self.node}, {size} - {self.node}):"
