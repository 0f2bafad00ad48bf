"""Names in a generated module: the user's stay as typed, and ours give way."""

import re
from collections.abc import Hashable, Iterable

from fdgen.errors import InputError
from fdgen.problem.model import Problem, python_name

# What the functions that take the user's names as arguments have to see.
RESERVED = frozenset(
    "u0 x t_span dt t_eval check_stability rtol atol max_step "  # noqa: SIM905
    "dx np math self Stepper Solution solve len range".split()
)


class Names:
    def __init__(self, problem: Problem) -> None:
        seen: dict[str, str] = {}
        for item in problem.inputs.values():
            if item.name in RESERVED:
                raise InputError(
                    f"the name '{item.name}' collides with one of the module's own. "
                    f"Rename it, for instance to {item.name}_1."
                )
            if seen.setdefault(item.keyword, item.name) != item.name:
                raise InputError(
                    f"'{seen[item.keyword]}' and '{item.name}' collide: both would be passed as "
                    f"{item.keyword}. Rename one."
                )
        self._taken = {*RESERVED, *seen, "t"}
        self._given: dict[Hashable, str] = {}

    def once(self, thing: Hashable, wish: str = "") -> str:
        """A fresh name for a thing the first time, and the same one after that."""
        if thing not in self._given:
            self._given[thing] = self.fresh(wish or str(thing))
        return self._given[thing]

    def fresh(self, *wishes: str) -> str:
        """The first wish that is free, or else the last one with a number."""
        candidates = [python_name(wish) for wish in wishes]
        candidates += (f"{wishes[-1]}_{n}" for n in range(2, len(self._taken) + 3))
        name = next(name for name in candidates if name not in self._taken)
        self._taken.add(name)
        return name


def names_in(lines: Iterable[str]) -> set[str]:
    """The identifiers that lines of code use, outside their strings."""
    code = re.sub(r'"[^"]*"', "", "\n".join(lines))
    return set(re.findall(r"(?<![\w.])[A-Za-z_]\w*", code))
