"""The options that choose a scheme, checked and in one canonical form. No SymPy, for `--help`."""

import numbers
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any, SupportsFloat, TypeAlias, TypedDict

from fdgen.errors import InputError, suggestion

NAMED_THETAS = {"explicit": Fraction(0), "crank-nicolson": Fraction(1, 2), "implicit": Fraction(1)}
CHOICES = {
    "accuracy": ("2", "4"),
    "grid": ("uniform", "nonuniform"),
    "advection": ("central", "upwind", "fitted"),
    "startup": ("none", "rannacher"),
    "backend": ("numpy", "numba"),
    "method": ("theta", "rosenbrock"),
}
SWITCHES = ("adaptive", "batch", "steady")
SCALAR_TEXTS = ("ode", "watch", "stop", "left_at", "right_at")
LISTS = ("pde", "left", "right", *SCALAR_TEXTS)
# Inputs and fields may bear these names too, and then keep their meaning.
SHARED_NAMES = ("method", "steady", *SCALAR_TEXTS)
THETA_OPTIONS = ("theta", "startup")


@dataclass(frozen=True)
class Options:
    pde: tuple[str, ...] = ("diffusion",)
    left: tuple[str, ...] = ()
    right: tuple[str, ...] = ()
    theta: Fraction | None = Fraction(1, 2)  # None when free
    accuracy: int = 2
    grid: str = "uniform"
    advection: str = "central"
    startup: str = "none"
    adaptive: bool = False
    batch: bool = False
    backend: str = "numpy"
    method: str = "theta"  # rosenbrock is always adaptive, and ignores `theta`
    ode: tuple[str, ...] = ()
    watch: tuple[str, ...] = ()
    stop: tuple[str, ...] = ()
    left_at: tuple[str, ...] = ()  # one text at most, like right_at
    right_at: tuple[str, ...] = ()
    steady: bool = False

    def flags(self) -> list[str]:
        """The command-line arguments that ask for these options."""
        flags = []
        for name in OPTION_NAMES:
            value = getattr(self, name)
            if (self.steady or self.method != "theta") and name in ("theta", "adaptive"):
                continue
            if name == "theta":
                flags += ["--theta", theta_text(value)]
            elif value == getattr(Options, name):
                continue
            elif name in LISTS:
                flags += [part for text in value for part in _flag(name, text)]
            else:
                flags += [f"--{name}"] if name in SWITCHES else [f"--{name}", str(value)]
        return flags


OPTION_NAMES = tuple(field.name for field in fields(Options))
_Texts: TypeAlias = str | Sequence[str] | None


class OptionKeywords(TypedDict, total=False):
    """The options as keywords, so that a type checker catches a misspelt one."""

    pde: _Texts
    left: _Texts
    right: _Texts
    theta: SupportsFloat | str | None
    accuracy: int | str | None
    grid: str | None
    advection: str | None
    startup: str | None
    adaptive: bool | None
    batch: bool | None
    backend: str | None
    method: str | None
    ode: _Texts
    watch: _Texts
    stop: _Texts
    left_at: _Texts
    right_at: _Texts
    steady: bool | None


def read_options(given: Mapping[str, Any]) -> Options:
    """Check options from flags, keywords or a file. None stands for the default."""
    checked: dict[str, Any] = {}
    for name, value in given.items():
        if name not in OPTION_NAMES:
            raise InputError(f"unknown option '{name}'. {suggestion(name, OPTION_NAMES)}")
        if value is None:
            continue
        if name in LISTS:
            checked[name] = _texts(name, value)
        elif name == "theta":
            checked[name] = _theta(value)
        elif name in SWITCHES:
            if not isinstance(value, bool):
                raise InputError(f"{name} must be true or false, not {value!r}.")
            checked[name] = value
        else:
            word = str(value).strip().lower()
            if word not in CHOICES[name]:
                raise InputError(f"unknown {name} '{value}'. {suggestion(word, CHOICES[name])}")
            checked[name] = int(word) if name == "accuracy" else word
    if checked.get("method") == "rosenbrock":
        _require_no_fixed_steps(checked)
        checked["adaptive"] = True
    return Options(**checked)


def _flag(name: str, text: str) -> tuple[str, str]:
    # In brackets, a formula such as -s is not taken for another flag.
    return f"--{name}", f"({text})" if name.endswith("_at") and text.startswith("-") else text


def _require_no_fixed_steps(checked: Mapping[str, Any]) -> None:
    for name in THETA_OPTIONS:
        if name in checked and checked[name] != "none":
            raise InputError(
                f"the method rosenbrock takes no {name}, which belongs to the method theta. "
                f"Leave out {name}, or use that method."
            )
    if checked.get("adaptive") is False:
        raise InputError(
            "the method rosenbrock is always adaptive. For fixed steps use the method theta."
        )


def theta_text(theta: Fraction | None) -> str:
    if theta is None:
        return "free"
    decimal = f"{float(theta):g}"
    return decimal if Fraction(decimal) == theta else str(theta)


def _texts(name: str, value: Any) -> tuple[str, ...]:
    texts = value if isinstance(value, list | tuple) else [value]
    is_optional = name in SCALAR_TEXTS
    if not (texts or is_optional) or not all(isinstance(text, str) for text in texts):
        many = "of texts" if is_optional else "with one text per field"
        raise InputError(f"{name} must be text, or a list {many}, not {value!r}.")
    if name.endswith("_at") and len(texts) > 1:
        raise InputError(f"{name} is given {len(texts)} times, but an end has one place. Keep one.")
    return tuple(" ".join(text.splitlines()).rstrip() for text in texts)


def _theta(value: Any) -> Fraction | None:
    word = str(value).strip().lower().replace("−", "-")
    name = re.sub(r"[\s_–]", "-", word)
    if name == "free":
        return None
    if name in NAMED_THETAS:
        return NAMED_THETAS[name]
    is_number = re.fullmatch(r"[+-]?(\d+/0*[1-9]\d*|(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?)", word)
    if not is_number or len(word) > 40:
        hint = (
            "" if isinstance(value, numbers.Number) else suggestion(name, [*NAMED_THETAS, "free"])
        )
        raise InputError(
            f"theta must be a number in [0, 1] or a scheme's name, not '{word[:40]}'. {hint}"
        )
    if not 0 <= Fraction(word) <= 1:
        raise InputError(
            f"theta must lie in [0, 1], not {word}. "
            "0 is explicit, 0.5 is Crank-Nicolson and 1 is implicit."
        )
    return Fraction(word)
