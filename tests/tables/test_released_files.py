"""`released/` holds a problem and its table, with the results that the first release wrote."""

from pathlib import Path

import numpy as np

import fdgen

RELEASED = Path(__file__).with_name("released")


def test_a_problem_file_and_its_table_give_the_same_files(tmp_path):
    fdgen.run(RELEASED / "wall.toml", output=[tmp_path / "wall.csv", tmp_path / "wall.npz"])
    old, new = (
        np.genfromtxt(folder / "wall.csv", delimiter=",", names=True)
        for folder in (RELEASED, tmp_path)
    )
    assert new.dtype == old.dtype
    np.testing.assert_allclose(new.tolist(), old.tolist(), rtol=1e-12)
    with np.load(RELEASED / "wall.npz") as old, np.load(tmp_path / "wall.npz") as new:
        assert new.files == old.files
        for name in old.files:
            np.testing.assert_allclose(new[name], old[name], rtol=1e-12)
