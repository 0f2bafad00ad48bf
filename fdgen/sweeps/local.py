"""Members solved on the local cores, each core by a process that may die and be replaced.

`multiprocessing` would run the user's script again in each process, or fork its threads, and
its pools fail as a whole when one process dies. These workers are plain subprocesses.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Generator, Mapping
from contextlib import suppress

from fdgen.emit.loading import require_numba, uses_numba
from fdgen.runs.job import Plan
from fdgen.sweeps.member import Outcome, Program, solve_member

Jobs = Mapping[str, tuple[Program, Plan]]
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


def solve_locally(jobs: Jobs) -> Generator[tuple[str, Outcome], None, None]:
    """Yield each job's key and outcome as it finishes."""
    if any(uses_numba(program.source) for program in {program for program, _ in jobs.values()}):
        require_numba()
    waiting = list(jobs)[::-1]
    finished: queue.SimpleQueue[tuple[_Worker, Outcome | None]] = queue.SimpleQueue()
    busy: dict[_Worker, str] = {}
    idle: list[_Worker] = []
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    try:
        while waiting or busy:
            while waiting and len(busy) < (cores or 1):
                worker = idle.pop() if idle else _Worker(finished)
                busy[worker] = waiting.pop()
                worker.send(*jobs[busy[worker]])
            try:
                worker, outcome = finished.get(timeout=1)  # Windows sees Ctrl-C only between waits
            except queue.Empty:
                continue
            key = busy.pop(worker, None)
            if outcome is None:
                idle = [other for other in idle if other is not worker]
                outcome = _death(worker.stop())
            else:
                idle.append(worker)
            if key is not None:
                yield key, outcome
    finally:
        for worker in (*busy, *idle):
            worker.stop()


def _death(status: int) -> Outcome:
    cause = f"signal {-status}" if status < 0 else f"exit status {status}"
    message = f"its process died ({cause}), perhaps for lack of memory. Run the sweep again."
    return Outcome(error=message, is_final=False)


class _Worker:
    """A process that takes pickled jobs, and a thread that reports its outcomes, then None."""

    def __init__(self, finished: "queue.SimpleQueue[tuple[_Worker, Outcome | None]]") -> None:
        # The same path finds the same fdgen, even one that a notebook added by hand.
        start = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as w; w.serve()"
        self._process = subprocess.Popen(
            [sys.executable, "-c", start, *map(os.fspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | dict.fromkeys(_THREAD_COUNTS, "1"),
            start_new_session=True,  # Ctrl-C is for the parent, which then stops the workers
        )
        assert self._process.stdin and self._process.stdout
        self._jobs, self._outcomes = self._process.stdin, self._process.stdout
        self._program: Program | None = None
        threading.Thread(target=self._report, args=(finished,), daemon=True).start()

    def send(self, program: Program, plan: Plan) -> None:
        with suppress(OSError):  # it has died, which its thread reports
            pickle.dump((None if program is self._program else program, plan), self._jobs)
            self._jobs.flush()
        self._program = program

    def stop(self) -> int:
        with suppress(OSError):
            self._process.kill()
            self._jobs.close()
        return self._process.wait()

    def _report(self, finished: "queue.SimpleQueue[tuple[_Worker, Outcome | None]]") -> None:
        try:
            with self._outcomes, suppress(EOFError, OSError, pickle.UnpicklingError):
                while True:
                    finished.put((self, pickle.load(self._outcomes)))
        finally:
            finished.put((self, None))


def serve() -> None:
    """Be a worker until the parent closes the pipe, as it does even when it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    outcomes = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a stray print must not enter the pipe
    jobs: queue.SimpleQueue[tuple[Program | None, Plan]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    program = None
    while True:
        new_program, plan = jobs.get()
        program = new_program or program
        assert program is not None
        try:
            outcome = solve_member(program, plan)
        except Exception as error:  # noqa: BLE001 - one member must not stop the rest
            outcome = Outcome(error=f"{type(error).__name__}: {error}", is_final=False)
        pickle.dump(outcome, outcomes)
        outcomes.flush()
