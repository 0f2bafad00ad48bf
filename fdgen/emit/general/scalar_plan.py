"""What a scheme with a border links, tells the runtime, and checks."""

from fdgen.discretise.border import Border
from fdgen.discretise.rows import Discretisation
from fdgen.emit import features
from fdgen.emit.general.scalars import read_places
from fdgen.emit.link import File
from fdgen.problem.model import END_NODE
from fdgen.problem.quantities import Scalar
from fdgen.problem.symbols import TIME


def border_files(scheme: Discretisation) -> list[File]:
    """They come last, and so wrap or replace what the fields alone would use."""
    if (border := scheme.border) is None:
        return []
    numba = scheme.problem.options.backend == "numba"
    kernels, python = ["readings"], ["widths", "results", "places", "followed"]
    if border.rows:
        kernels += ["bordered", "sums" + "_looped" * numba, "parts"]
        kernels += ["bordered_stored"] * features.stores(scheme)
    if any(scalar.is_constraint for scalar in border.physical.scalars):
        kernels += ["constraints"]
        is_adaptive = scheme.problem.options.adaptive
        python += ["indirect", "indirect_adaptive" if is_adaptive else "indirect_steps"]
    python += ["states" if border.rows else "states_alone"]
    if border.physical.moving:
        python += ["moving", *["moving_steps"] * (scheme.problem.options.method == "theta")]
    python += ["fronts"] * _has_front(border) + ["step_limit"] * bool(border.rows)
    python += ["tanks"] * bool(border.feeding)
    return [
        *(File(f"scalars/{name}", numba) for name in kernels),
        *(File(f"scalars/{name}") for name in python),
    ]


def _has_front(border: Border) -> bool:
    problem = border.physical
    return not problem.options.steady and any(end.has(Scalar) for end in problem.moving.values())


def border_facts(border: Border | None) -> dict[str, object]:
    if border is None:
        return {}
    problem, texts = border.physical, ": tuple[str, ...]"
    own = zip(problem.scalars, border.rows, strict=False)
    return {
        "_SCALARS": tuple(unknown.name for unknown in border.unknowns),
        f"_UNKNOWNS{texts}": tuple(scalar.name for scalar in problem.scalars),
        f"_GUESSED{texts}": tuple(s.name for s in problem.scalars if s.is_constraint),
        "_POOLED": tuple(s.name for s, row in own if row.algebraic and not s.is_constraint),
        "_FEEDING": tuple((problem.fields.index(u), END_NODE[s]) for u, s in border.feeding),
        f"_WATCHES{texts}": tuple(watch.name for watch in border.watches),
        "_STOPS": tuple(stop.text for stop in border.stops),
        "_READINGS": tuple(reading for reading, _ in read_places(border)),
        "_SPACE": problem.space.name,
        "_IS_RADIAL": any(equation.radial_power != 0 for equation in problem.equations),
    }


def border_guards(border: Border | None) -> list[str]:
    if border is None:
        return []
    moves, places = bool(border.physical.moving), [place for _, place in read_places(border)]
    changes = moves or any(place.has(Scalar, TIME) for place in places)
    guards = ["_Moving()"] * moves + ["_Beginning()"] * bool(border.rows)
    guards += ["_Front()"] * _has_front(border)
    if not border.physical.options.steady and any(s.is_constraint for s in border.physical.scalars):
        guards += ["_Following()"]
    return guards + [f"_Inside({changes})"] * bool(places)
