"""Members solved on a Dask cluster."""

import asyncio
import logging
import queue
import re
import secrets
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from importlib.metadata import PackageNotFoundError, version
from itertools import islice
from typing import Any

from fdgen import __version__
from fdgen.errors import InputError
from fdgen.sweeps.local import Jobs
from fdgen.sweeps.member import Outcome, solve_member

CONNECT_SECONDS = 5
POLL_SECONDS = 2.0
_LOGGERS = ("client", "core", "protocol.core", "protocol.pickle", "batched")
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
    with _without_tracebacks():
        try:
            client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # noqa: BLE001 - another version of Dask can fail in any way
            _require_same_dask(address)
            cause = "" if isinstance(error, OSError) else f" ({error})"
            raise InputError(
                f"no Dask scheduler answers at {address}{cause}. Start one with 'dask scheduler' "
                "and give the address that it prints, such as tcp://127.0.0.1:8786."
            ) from None
        with client:
            try:
                _require_fdgen(client, address)
                yield from _solve(jobs, client, address)
            except InputError:
                raise
            except Exception as error:
                is_alive = _require_same_dask(address)
                if client.status == "running" and not isinstance(error, OSError | CancelledError):
                    raise
                if is_alive:
                    raise InputError(
                        f"the scheduler at {address} dropped the sweep, though it still answers. "
                        "See its log, and repeat the command to resume."
                    ) from None
                raise InputError(
                    f"the scheduler at {address} was lost. Start it, and repeat the command to "
                    "resume."
                ) from None


def _require_same_dask(address: str) -> bool:
    """Say whether the scheduler answers. Near versions often work, so ask only after a failure."""
    from distributed import Security, __version__, rpc

    async def ask() -> str:
        arguments = Security().get_connection_args("client")
        async with rpc(address, connection_args=arguments) as scheduler:
            reply = await asyncio.wait_for(scheduler.versions(), min(2, CONNECT_SECONDS))
        return str(reply["packages"]["distributed"])

    try:
        with ThreadPoolExecutor(1) as thread:  # a notebook's own event loop is running already
            theirs = thread.submit(asyncio.run, ask()).result()
    except Exception:  # noqa: BLE001 - whatever the cause, it did not answer
        return False
    if theirs != __version__:
        raise InputError(
            f"the scheduler at {address} runs Dask {theirs}, and this machine {__version__}. "
            f'Use one version everywhere: pip install "dask[distributed]=={theirs}" does so here.'
        ) from None
    return True


def _solve(jobs: Jobs, client: Any, address: str) -> Iterator[tuple[str, Outcome]]:
    sweep = secrets.token_hex(4)  # sweeps may share a cluster
    # The scheduler holds each module once, however many members use it.
    modules = {
        program: client.submit(_same, program, key=f"module-{sweep}{index}")
        for index, program in enumerate({program for program, _ in jobs.values()})
    }
    prefix, waiting = f"member-{sweep}", iter(jobs)
    running: dict[str, Any] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    has_workers = _has_workers(client, address, had_some=True, when="yet")
    while True:
        for key in islice(waiting, _IN_FLIGHT - len(running)):
            program, plan = jobs[key]
            running[key] = client.submit(solve_member, modules[program], plan, key=prefix + key)
            running[key].add_done_callback(finished.put)
        if not running:
            return
        try:
            key = finished.get(timeout=POLL_SECONDS).key.removeprefix(prefix)
        except queue.Empty:
            has_workers = _has_workers(client, address, had_some=has_workers, when="left")
            continue
        yield key, _outcome(running[key])
        running.pop(key).release()


def _has_workers(client: Any, address: str, *, had_some: bool, when: str) -> bool:
    if client.status != "running":
        raise CancelledError
    has_some = bool(client.nthreads())
    if had_some and not has_some:
        warnings.warn(
            f"the cluster has no workers {when}, so the sweep waits. Run 'dask worker {address}', "
            "or stop with Ctrl-C and repeat the command later.",
            stacklevel=1,
        )
    return has_some


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask logs a lost connection as a page of traceback, which our own message replaces."""

    def is_plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    loggers = [logging.getLogger(f"distributed.{name}") for name in _LOGGERS]
    for logger in loggers:
        logger.addFilter(is_plain)
    try:
        yield
    finally:
        for logger in loggers:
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
