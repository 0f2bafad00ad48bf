"""A study saved as JSON, CSV, a picture or a page, chosen by the suffix of the path."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from fdgen.runs.files import PICTURES
from fdgen.saving import atomically, write_text
from fdgen.studies.report import Measurement
from fdgen.studies.series import NORMS, Series

SUFFIXES = (".json", ".csv", *PICTURES, ".html")
_COLUMNS = "refined,field,nodes,steps,size,error_max,error_l2,order_max,order_l2,verified_order"


def save(study: Measurement[Any], path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix == ".json":
        write_text(path, json.dumps(study.to_json(), indent=2, allow_nan=False) + "\n")
    elif suffix == ".csv":
        write_text(path, _csv(study._findings.series))
    elif suffix == ".html":
        write_text(path, study.to_html())
    else:
        from fdgen.studies.plots import convergence  # Matplotlib is slow to import

        with atomically(path) as stream:
            convergence(study._findings).savefig(stream, format=suffix[1:])


def _csv(measured: Iterable[Series]) -> str:
    lines = [_COLUMNS]
    for series in measured:
        for a, *orders in zip(series.levels, *map(series.orders, NORMS), strict=True):
            cells = (series.refined, series.field, a.nodes, a.steps, a.size, a.max, a.l2, *orders)
            lines.append(",".join("" if c is None else str(c) for c in (*cells, series.verified)))
    return "\n".join(lines) + "\n"
