"""The Python examples, and the Python in the manual, run as they stand."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_nafems_t3(tmp_path):
    sol = runpy.run_path(ROOT / "examples" / "nafems_t3.py")["sol"]
    assert (sol.x[128], sol.u[-1, 128]) == pytest.approx((0.08, 36.60), abs=0.005)
    assert (tmp_path / "generated" / "crank_nicolson_dirichlet_dirichlet.py").is_file()


def test_fit_diffusivity():
    found = runpy.run_path(ROOT / "examples" / "fit_diffusivity.py")
    assert abs(found["sigma"] - 1.2e-5) < 3 * found["spread"] < 0.05 * 1.2e-5


@pytest.mark.parametrize(
    ("page", "shape"),
    [
        ("README.md", (2, 101)),
        ("docs/modules.md", (2, 64, 101)),
        ("docs/pdepe.md", (3, 2, 61)),
    ],
)
def test_manual(page, shape):
    found = {}
    for block in re.findall("```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL):
        exec(block, found)  # noqa: S102
    assert found["sol"].u.shape == shape


def test_links_between_pages():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    for page in pages:
        for target, anchor in re.findall(
            r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")
        ):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name} links to {target}"
            if anchor:
                headings = re.findall("^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
                assert anchor in [
                    re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
                ]
