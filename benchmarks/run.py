"""The whole benchmark: `python benchmarks/run.py [PART ...] [--record]`.

It installs fdgen and its peers in `.venv-peers` and runs `suite.py` there.
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

HERE = Path(__file__).resolve().parent
HOME = HERE.parent / ".venv-peers"


def main() -> int:
    python = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    wanted = (HERE / "peers.txt").read_text()
    stamp = HOME / "installed.txt"
    if not stamp.exists() or stamp.read_text() != wanted:
        print(f"Installing the peers in {HOME.name}", flush=True)
        venv.create(HOME, with_pip=True)
        install = ["-m", "pip", "install", "-q", "-e", ".[fast]", "-r", str(HERE / "peers.txt")]
        subprocess.run([python, *install], cwd=HERE.parent, check=True)
        stamp.write_text(wanted)
    return subprocess.run([python, HERE / "suite.py", *sys.argv[1:]], check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
