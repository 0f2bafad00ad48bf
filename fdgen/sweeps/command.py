"""Solve a problem file over a grid of values, on the local cores or a Dask cluster."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Unpack

from numpy.typing import NDArray

from fdgen.errors import InputError
from fdgen.problem.files import by_plain_name, read_problem_file
from fdgen.problem.options import OptionKeywords
from fdgen.runs.command import PathLike, probe_list, with_overrides
from fdgen.runs.files import output_paths
from fdgen.runs.progress import progress_bar
from fdgen.sweeps.cluster import require_address, solve_on_cluster
from fdgen.sweeps.local import Jobs, solve_locally
from fdgen.sweeps.member import Outcome
from fdgen.sweeps.plan import Member, plan_sweep
from fdgen.sweeps.store import Store
from fdgen.sweeps.table import Table
from fdgen.sweeps.values import read_axes
from fdgen.tables.decoding import printable

_SHOWN = 3  # failures and warnings; the table has every failure
_STOPS_SHOWN = 20


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """A finished sweep. `failed` counts the members that failed, and `print` gives a summary."""

    failed: int
    _table: Table = field(kw_only=True)
    _summary: str = field(kw_only=True)

    @cached_property
    def table(self) -> dict[str, NDArray[Any]]:
        """The columns of the CSV file by name, as `pandas.DataFrame` takes them."""
        return self._table.columns()

    def __repr__(self) -> str:
        return self._summary


def sweep(
    file: PathLike,
    *,
    vary: Mapping[str, Any],
    set: Mapping[str, Any] | None = None,
    scheduler: str | None = None,
    probe: float | str | Sequence[float | str] = (),
    output: PathLike | None = None,
    estimate: bool = False,
    **options: Unpack[OptionKeywords],
) -> Sweep:
    """Solve a problem file for every combination of the values in `vary`.

    Each name takes a list, or text such as "1,2,5", "0:1:11" or "1e-3:1:4:log". With `probe`,
    the table holds those points in place of the nodes. With an `output` (.csv), a sweep that is
    stopped resumes when it is called again. A member that fails is recorded, and raises nothing.
    `estimate` adds the error of each member's nodes and steps.
    """
    saved = read_problem_file(file)
    changed = with_overrides(saved, options, set)
    axes = read_axes(vary, changed)
    for name in axes.keys() & by_plain_name(set or {}).keys():
        raise InputError(f"{name} is both set and varied. Leave one out.")
    if scheduler is not None:
        require_address(scheduler)
    paths = output_paths(output, (".csv",), (changed.path, *changed.tables))
    store = Store(paths[0].with_name(f"{paths[0].name}.resume")) if paths else None
    if store and store.folder.is_file():
        raise InputError(f"the sweep needs {store.folder} for its work. Name another output.")
    members = plan_sweep(changed, saved, axes, probe_list(probe), estimate)
    if store and (count := store.count_earlier()):
        warnings.warn(
            f"{store.folder} holds {count:,} results of an earlier fdgen, which did not record "
            "whose they are, so those members are solved again. The files stay until the table is "
            "written; to use them, stop now and finish the sweep with that version.",
            stacklevel=2,
        )

    jobs = {member.key: member.job for member in members if member.job}
    outcomes = {key: outcome for key in jobs if store and (outcome := store.get(key))}
    resumed = sum(member.key in outcomes for member in members)
    _solve(jobs, outcomes, scheduler, store)

    pairs = [(each, outcomes.get(each.key) or Outcome(error=each.error)) for each in members]
    rows = [(list(member.values.values()), outcome) for member, outcome in pairs]
    table = Table(list(axes), next(iter(jobs.values()))[1], rows)
    for path in paths:
        table.write(path)
    if store and all(outcome.is_final for outcome in outcomes.values()):
        store.clear()
    _repeat_warnings(members, outcomes)

    failures = [f"{_label(member)}: {outcome.error}" for member, outcome in pairs if outcome.error]
    counts = f"{len(members) - len(failures)} of {len(members)} members solved"
    counts += f", {len(failures)} failed" * bool(failures) + f" ({resumed} resumed)" * bool(resumed)
    lines = [f"{changed.path.name}: {counts}", *failures[:_SHOWN]]
    lines += [*(_stop_lines(pairs) if table.plan.names.stops else ()), *changed.table_lines()]
    summary = "\n".join(["\n  ".join(lines), *(f"wrote {path}" for path in paths)])
    summary = "\n".join(map(printable, summary.split("\n")))
    return Sweep(len(failures), _table=table, _summary=summary)


def _solve(
    jobs: Jobs, outcomes: dict[str, Outcome], scheduler: str | None, store: Store | None
) -> None:
    """Add the outcomes that are missing, saving each as it arrives."""
    missing = {key: job for key, job in jobs.items() if key not in outcomes}
    arrivals = solve_locally(missing) if scheduler is None else solve_on_cluster(missing, scheduler)
    with closing(arrivals), progress_bar(len(jobs), initial=len(outcomes), unit="member") as bar:
        for key, outcome in arrivals:
            outcomes[key] = outcome
            if store and outcome.is_final:
                store.put(key, outcome)
            bar.update()


def _stop_lines(pairs: Sequence[tuple[Member, Outcome]]) -> Iterator[str]:
    solved = [(member, outcome) for member, outcome in pairs if not outcome.error]
    for member, outcome in solved[:_STOPS_SHOWN]:
        event = f"{outcome.stopped} at" if outcome.stopped else "not stopped by"
        yield f"{_label(member)}: {event} t = {outcome.t[-1]:.6g}"
    if len(solved) > _STOPS_SHOWN:
        yield f"the table has {len(solved) - _STOPS_SHOWN:,} more"


def _repeat_warnings(members: Sequence[Member], outcomes: Mapping[str, Outcome]) -> None:
    messages = [
        f"{_label(member)}: {message}"
        for member in members
        if member.job
        for message in outcomes[member.key].warnings
    ]
    if len(messages) > _SHOWN:
        messages[_SHOWN:] = [f"the members gave {len(messages) - _SHOWN} more warnings."]
    for message in messages:
        warnings.warn(message, RuntimeWarning, stacklevel=3)


def _label(member: Member) -> str:
    return ", ".join(f"{name} = {value}" for name, value in member.values.items())
