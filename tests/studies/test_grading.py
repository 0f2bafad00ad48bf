"""Profiles whose error is known by construction: the limit, plus a multiple of a power of dx."""

import json

import numpy as np
import pytest

import fdgen

EXACT = {"exact": "exp(-t)*sin(3*x)", "set": {"t_span": [0, 0.5]}}


def limit(x):
    return np.exp(-0.5) * np.sin(3 * x)


def saved(folder, cells=(10, 20, 40), *, order=2, centres=False, columns=None, **layout):
    paths = []
    for n in cells:
        x = (np.arange(n) + 0.5) / n if centres else np.linspace(0, 1, n + 1)
        u = limit(x) + np.cos(x) / n**order
        paths.append(folder / f"{len(paths)}.dat")
        np.savetxt(paths[-1], np.transpose(columns(x, u) if columns else (x, u)), **layout)
    return paths


@pytest.mark.parametrize("given", [EXACT, {}], ids=["exact", "each other"])
@pytest.mark.parametrize(
    "grids",
    [
        {},
        {"cells": (48, 12, 18)},
        {"centres": True, "cells": (10, 20, 40, 80)},
        {"order": 4, "cells": (15, 25, 40)},
        {"order": 1},
        {"cells": (9, 18, 36), "fmt": ("%.4f", "%.9f"), "delimiter": ",", "header": "x,temp"},
        {"columns": lambda x, u: (x[::-1], 0 * x, u[::-1]), "header": "x slope U"},
        {"columns": lambda x, u: (u, x), "header": "u x", "cells": (20, 40, 80)},
        {"columns": lambda x, u: (np.arange(len(x)), 0 * x, x, u), "header": "i t x u"},
    ],
)
def test_order_limit_and_index_are_those_built_in(tmp_path, grids, given):
    order, finest = grids.get("order", 2), max(grids.get("cells", [40]))
    result = fdgen.study(results=saved(tmp_path, **grids), **given)
    found = result.to_json()["space"]
    assert result.passed == (order >= 2)
    assert found["observed_order"] == pytest.approx(order, abs=0.01)
    x, error = np.array(found["extrapolated"]["x"]), 1 / finest**order
    assert found["extrapolated"]["value"] == pytest.approx(limit(x), abs=0.01 * error)
    assert found["gci"] == pytest.approx(1.25 * error / np.exp(-0.5), rel=0.05)


@pytest.mark.parametrize(
    ("grids", "given", "cause"),
    [
        ({"columns": lambda x, u: (x, u + 0.05)}, EXACT, "order 2.00, but not to the exact"),
        ({"order": 4, "fmt": "%.4f"}, EXACT, "Print more digits"),
        ({"order": 8, "fmt": "%g"}, {}, "Print more digits"),
        ({"order": -1}, {}, "do not fall"),
        (
            {"columns": lambda x, u: (x, limit(x) + (u - limit(x)) * (-1) ** (len(x) == 21))},
            {},
            "sign",
        ),
    ],
)
def test_a_fail_says_what_was_seen(tmp_path, grids, given, cause):
    found = fdgen.study(results=saved(tmp_path, **grids), **given).to_json()
    assert not found["passed"] and cause in found["failures"][0]


def test_an_exact_result_passes_with_no_order(tmp_path):
    paths = saved(tmp_path, columns=lambda x, u: (x, 2 * x), fmt="%g")
    found = fdgen.study(results=paths, exact="2*x").to_json()
    assert found["passed"] and found["space"]["round_off"] and found["space"]["gci"] is None


def test_a_system_is_graded_by_its_worst_field(tmp_path):
    paths = saved(tmp_path, columns=lambda x, u: (x, x + np.pi / (len(x) - 1), u), header="x b a")
    found = fdgen.study(pde=["a_t = a_xx", "b_t = b_xx"], results=paths).to_json()
    orders = {name: field["observed_order"] for name, field in found["space"]["fields"].items()}
    assert orders == pytest.approx({"a": 2, "b": 1}) and "of b is 1.00" in found["failures"][0]


def test_an_assumed_time_is_that_of_the_export_and_is_stated(tmp_path):
    exec(fdgen.study(exact=EXACT["exact"], export="python"), exported := {})  # noqa: S102
    found = fdgen.study(exact=EXACT["exact"], results=saved(tmp_path)).to_json()
    assert found["t"] == exported["t_end"] and "No t_span is set" in found["notes"][0]


def test_every_kind_of_output(tmp_path):
    paths = [tmp_path / f"grade.{kind}" for kind in ("json", "csv", "html")]
    result = fdgen.study(results=saved(tmp_path), output=paths)
    assert json.loads(paths[0].read_text()) == result.to_json()
    assert len(paths[1].read_text().splitlines()) == 3 and "<img" in paths[2].read_text("utf-8")
    assert "extrapolated" in str(result) and "GCI" in str(result)


@pytest.mark.parametrize(
    ("grids", "cause"),
    [
        ({"cells": (10, 20)}, "at least 3"),
        ({"cells": (10, 20, 20)}, "too alike"),
        ({"columns": lambda x, u: (np.arange(len(x)), u)}, "one domain"),
        ({"columns": lambda x, u: (x, u, u)}, "more columns"),
        ({"columns": lambda x, u: (x, np.where(x > 0.5, np.nan, u))}, "line 7"),
    ],
)
def test_bad_input_names_its_cause(tmp_path, grids, cause):
    with pytest.raises(fdgen.InputError, match=cause):
        fdgen.study(results=saved(tmp_path, **grids))
