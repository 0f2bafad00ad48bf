"""The checkout's commands. Each first installs what it needs in a local virtual environment.

python3 tasks.py demo                   generate a module, and solve NAFEMS T3 with it
python3 tasks.py test [PYTEST OPTIONS]  run the tests
python3 tasks.py lint                   run ruff and mypy
python3 tasks.py benchmark [PART ...]   time fdgen against its peers
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
CORE = (".venv", "-c", "constraints.txt", "-e", ".")
DEVELOPMENT = (".venv", "-c", "constraints.txt", "-e", ".[dev]")
# The peers limit the versions of NumPy and SymPy, so they are kept apart.
PEERS = (".venv-peers", "-r", "benchmarks/peers.txt", "-e", ".[fast]")
TASKS = {
    "demo": (CORE, ["examples/nafems_t3.py"]),
    "test": (DEVELOPMENT, ["-m pytest -n auto --dist worksteal"]),
    "lint": (DEVELOPMENT, ["-m ruff check", "-m ruff format --check", "-m mypy"]),
    "benchmark": (PEERS, ["benchmarks/suite.py"]),
}


def prepared(folder: str, *requirements: str) -> Path:
    """The environment's Python, after an install if what it should hold has changed."""
    home = ROOT / folder
    python = home / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    files = ["pyproject.toml", *(word for word in requirements if word.endswith(".txt"))]
    wanted = repr((ROOT, requirements, [(ROOT / file).read_bytes() for file in files]))
    stamp = home / f"installed-{hashlib.sha256(wanted.encode()).hexdigest()[:12]}"
    if not stamp.exists():
        print(f"Installing in {folder}", flush=True)
        if not (home / "pyvenv.cfg").exists() or not any(python.parent.glob("pip*")):
            venv.create(home, with_pip=True, symlinks=os.name != "nt")
        install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        subprocess.run([python, *install, *requirements], cwd=ROOT, check=True)
        stamp.touch()
    return python


def main(name: str = "", *extra: str) -> int:
    if name not in TASKS:
        print(__doc__, file=sys.stderr)
        return 2
    environment, commands = TASKS[name]
    try:
        python = prepared(*environment)
        for command in commands:
            subprocess.run([python, *command.split(), *extra], cwd=ROOT, check=True)
    except subprocess.CalledProcessError as failure:  # it has printed its own cause
        return failure.returncode
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
