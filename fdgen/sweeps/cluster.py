"""Members solved on a Dask cluster."""

import logging
import re
import secrets
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib.metadata import PackageNotFoundError, version
from itertools import islice
from typing import Any

from fdgen import __version__
from fdgen.errors import InputError
from fdgen.sweeps.local import Jobs
from fdgen.sweeps.member import Outcome, solve_member

CONNECT_SECONDS = 5
_IN_FLIGHT = 2000  # enough to fill a large cluster, and few enough for its scheduler
_ADDRESS = re.compile(r"(?:(?:tcp|tls|wss?|ucxx?)://)?[^\s/]+:(\d{1,5})|inproc://\S+")


def require_address(address: Any) -> None:
    # Dask takes seconds to give up on a malformed address, and then prints a traceback.
    match = _ADDRESS.fullmatch(address) if isinstance(address, str) else None
    if not match or int(match[1] or 0) > 65535:
        raise InputError(
            f"{address!r} is not the address of a scheduler. Give the one that 'dask scheduler' "
            "prints, such as tcp://127.0.0.1:8786, and not that of its dashboard."
        )


def solve_on_cluster(jobs: Jobs, address: str) -> Generator[tuple[str, Outcome], None, None]:
    """Yield each job's key and outcome. Dask itself repeats the work of a worker that is lost."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            'a scheduler needs Dask. Run pip install ".[cluster]" in the fdgen checkout.'
        ) from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        cause = "" if isinstance(error, OSError) else f" ({error})"
        raise InputError(
            f"no Dask scheduler answers at {address}{cause}. Start one with 'dask scheduler' and "
            "give the address that it prints, such as tcp://127.0.0.1:8786."
        ) from None
    with _without_tracebacks(), client:
        try:
            _require_fdgen(client, address)
            yield from _solve(jobs, client, distributed.as_completed(loop=client.loop))
        except Exception as error:
            if client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise InputError(
                f"the scheduler at {address} was lost. Start it, and repeat the command to resume."
            ) from None


def _solve(jobs: Jobs, client: Any, running: Any) -> Iterator[tuple[str, Outcome]]:
    sweep = secrets.token_hex(4)  # sweeps may share a cluster
    # The scheduler holds each module once, however many members use it.
    modules = {
        program: client.submit(_same, program, key=f"module-{sweep}{index}")
        for index, program in enumerate({program for program, _ in jobs.values()})
    }
    prefix, waiting = f"member-{sweep}", iter(jobs)

    def submit(count: int) -> None:
        for key in islice(waiting, count):
            program, plan = jobs[key]
            running.add(client.submit(solve_member, modules[program], plan, key=prefix + key))

    submit(_IN_FLIGHT)
    for future in running:
        yield future.key.removeprefix(prefix), _outcome(future)
        future.release()
        submit(1)


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask logs a lost connection as a page of traceback, which our own message replaces."""

    def is_plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logger = logging.getLogger("distributed.client")
    logger.addFilter(is_plain)
    try:
        yield
    finally:
        logger.removeFilter(is_plain)


def _same(program: Any) -> Any:
    return program


def _require_fdgen(client: Any, address: str) -> None:
    # These calls name only the standard library, so they work where fdgen is missing.
    try:
        on_workers = client.run(version, "fdgen")
        found = {client.run_on_scheduler(version, "fdgen"), *on_workers.values()}
    except PackageNotFoundError:
        found = set()
    if found != {__version__}:
        raise InputError(
            f"the cluster at {address} lacks fdgen {__version__}. On the scheduler and every "
            'worker, run pip install ".[cluster]" in the fdgen checkout.'
        )
    if not on_workers:
        warnings.warn(
            f"the cluster has no workers yet, so the sweep waits. Run 'dask worker {address}'.",
            stacklevel=1,
        )


def _outcome(future: Any) -> Outcome:
    from distributed import KilledWorker

    try:
        outcome: Outcome = future.result()
    except KilledWorker:
        message = "each worker that tried it died, perhaps for lack of memory. Run the sweep again."
        return Outcome(error=message, is_final=False)
    except Exception as error:
        if future.status != "error":
            raise
        return Outcome(error=f"{type(error).__name__}: {error}", is_final=False)
    return outcome
