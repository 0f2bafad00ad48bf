"""Default file names, and the mark that tells a module as generated from one that was edited."""

import re
from pathlib import Path

from fdgen.emit.digest import digest
from fdgen.errors import InputError
from fdgen.problem.equations import NAMED_EQUATIONS
from fdgen.problem.model import SIDES, Problem
from fdgen.problem.options import CHOICES, NAMED_THETAS, SCALAR_TEXTS, SWITCHES, Options, theta_text
from fdgen.tables.table import Table

_MARK = "# fdgen overwrites this file only while it is unedited. Checksum: "


def marked(source: str) -> str:
    source += "\n\n"
    return f"{source}{_MARK}{digest(source)}\n"


def require_replaceable(path: Path) -> None:
    if not path.is_file():
        return
    try:
        # Universal newlines: a checkout on Windows is no edit.
        text = path.read_text(encoding="utf-8", errors="replace")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Choose another path.") from None
    body, mark, checksum = text.rpartition(_MARK)
    if checksum.strip() != digest(body):
        cause = "has been edited since it was generated" if mark else "was not written by fdgen"
        raise InputError(
            f"{path} {cause}. Choose another path with -o, or replace it with --force."
        )


def default_name(problem: Problem, origin: str | None) -> str:
    """The scheme and the ends in words, and a hash for whatever words cannot tell apart."""
    options = problem.options
    theta = "theta_" + theta_text(options.theta).replace(".", "p").replace("/", "_over_")
    named = (name for name, value in NAMED_THETAS.items() if value == options.theta)
    words = [Path(origin).stem] if origin else []
    if options.steady or options.method != "theta":
        words.append("steady" if options.steady else options.method)
    else:
        words.append(next(named, theta.replace("-", "m")))
    said = {"method", "steady", *["adaptive"] * (options.method != "theta")}
    kinds = [{c.kind for c in problem.conditions if c.side == side} for side in SIDES]
    words += (
        ["periodic"] if problem.periodic else [min(k) if len(k) == 1 else "mixed" for k in kinds]
    )
    texts = [equation.text for equation in problem.equations]
    words += ["advection"] * (texts == [NAMED_EQUATIONS["advection-diffusion"]])
    for name in (*CHOICES, *SWITCHES):
        if name not in said and (value := getattr(options, name)) != getattr(Options, name):
            words.append(name if name in SWITCHES else f"order{value}" if value == 4 else value)
    is_named = len(texts) == 1 and texts[0] in NAMED_EQUATIONS.values()
    is_named = is_named and not any(getattr(options, name) for name in SCALAR_TEXTS)
    if origin or not is_named or "equation" in set().union(*kinds):
        values = [(name, _content(item.default)) for name, item in problem.inputs.items()]
        words.append(digest(repr((texts, options.flags(), values)), 8))
    name = re.sub(r"[^A-Za-z0-9]+", "_", "_".join(words)).strip("_")
    return name if name[0].isalpha() else f"problem_{name}"


def _content(value: object) -> object:
    if isinstance(value, Table):
        return value.breaks.tobytes(), value.values.tobytes(), value.outside
    return value
