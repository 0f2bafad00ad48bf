"""A wheel built from the sdist works outside the checkout."""

import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_wheel_from_sdist(tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, cwd=tmp_path, check=True, capture_output=True)
    (wheel,), site = tmp_path.glob("*.whl"), tmp_path / "site"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    # Python looks in the working folder first, so these run what the wheel holds.
    for arguments in ("-m fdgen generate --left neumann", "-m fdgen derive --format html"):
        subprocess.run([sys.executable, *arguments.split()], cwd=site, check=True)
    assert (site / "fdgen" / "templates" / "module").is_dir()
    name = "generated/crank_nicolson_neumann_dirichlet.py"
    assert (site / name).read_bytes() == (ROOT / name).read_bytes()
