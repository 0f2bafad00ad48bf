"""What a family of schemes hands to the frame of a module, and which runtime files it links."""

from dataclasses import dataclass

from fdgen.emit.link import File
from fdgen.problem.options import Options


@dataclass(frozen=True)
class SchemeCode:
    """The scheme section of a module."""

    source: str
    call: str  # makes the engine from x, dx, dt, check_stability, the checked inputs and theta
    files: tuple[File, ...]  # linked after the common ones, whose names they may take over
    has_matrices: bool
    rows_text: tuple[str, ...] = ()  # the rows of [L] for the docstring, if they are that short
    is_vectorised: bool = False  # the engine takes a whole batch at once
    uses_scipy: bool = False
    interpreted: frozenset[str] = frozenset()  # see `link`
    facts: str = ""


def theta_code(options: Options) -> str:
    return "theta" if options.theta is None else repr(float(options.theta))


def runtime_files(options: Options, scheme: SchemeCode) -> list[File]:
    """In the order in which a module shows them. The linker leaves out what is not reached."""
    numba = options.backend == "numba"
    loop = ["arrays", "solution", "engine", "fixed_steps", "schedule"]
    loop += ["damping"] * (options.startup == "rannacher") + ["members"] * options.batch
    loop += ["ringing", "delivered"]
    common = [
        "switches",
        "stability",
        "coefficients",
        "point_sources",
        "narrow_sources",
        "inputs",
        "tables",
        "checks",
    ]
    common += ["special_scipy" if scheme.uses_scipy else "special", *["compiling"] * numba]
    scans = File("scans_looped", compiled=True) if numba else File("scans")
    return [*map(File, loop + common), File("fitted"), scans, *scheme.files]
