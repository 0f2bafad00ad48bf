"""The linker, on a small runtime of its own."""

import ast
from collections import defaultdict

import pytest

from fdgen.emit import link as linker
from fdgen.emit.link import RUNTIME, File, link

FILES = {
    "base": '''"""A file's own docstring."""

import math
import os

from fdgen.runtime.other import _twice

_UNIT = 1.0  # why


# A comment above.
def _area(r):
    return math.pi * _twice(r) * _UNIT


def _unused():
    return os.sep


class _Shape:
    """A shape."""

    def __init__(self, r):
        self.r = r

    def area(self):
        return _area(self.r)

    def name(self):
        return _unused()
''',
    "other": "def _twice(a):\n    return 2 * a\n\n\ndef _compiled(f):\n    return f\n",
    "variant": "def _twice(a):\n    return a + a + 100\n",
}


@pytest.fixture(autouse=True)
def runtime(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / f"{name}.py").write_text(text)
    monkeypatch.setattr(linker, "RUNTIME", tmp_path)


def linked(scheme, *files, **keywords):
    parts = link(scheme, files, **keywords)
    source, names = f"{parts.imports}\n{parts.head}\n{scheme}\n{parts.runtime}\n", {}
    exec(source, names)  # noqa: S102 - the test's own text
    return source, names


def test_it_copies_what_is_reached_as_written_and_nothing_else():
    source, names = linked(
        "def solve(os):\n    return _Shape(os).area()", File("base"), File("other")
    )
    assert names["solve"](1) == pytest.approx(6.283185307)
    assert "# A comment above.\ndef _area" in source
    assert "_UNIT = 1.0  # why" in source
    for word in ("_unused", "import os", "def name", "own docstring", "fdgen"):
        assert word not in source


def test_a_later_file_and_a_fact_take_names_over():
    files = File("base"), File("other"), File("variant")
    source, names = linked(
        "def solve():\n    return _area(1)", *files, facts="_UNIT = 2\n_MORE = 3"
    )
    assert names["solve"]() == pytest.approx(204 * 3.141592654)
    assert "_MORE" not in source


def test_a_decorator_comes_before_the_functions_that_it_compiles():
    source, names = linked(
        "def solve():\n    return _twice(1)",
        File("variant", True),
        File("other"),
        File("variant", True),
    )
    assert "@_compiled\ndef _twice" in source
    assert names["solve"]() == 102


def test_only_a_kernel_that_python_calls_gets_a_way_in():
    scheme = "def solve():\n    return _area(1)"
    runtime = link(scheme, [File("base", True), File("variant", True)]).runtime
    assert "@_compiled\ndef _area" in runtime
    assert "@_inner\ndef _twice" in runtime


def test_a_name_that_two_runtime_files_share_is_a_variant():
    """A later file takes such a name over in silence, so a helper must not reuse one by chance."""
    varied = "_Adaptive _Densities _Ends _Engine _Factors _Fluxes _GROWTH _ITERATIONS _NODES _PARTS"
    varied += " _Ladder"
    varied += " _Result _STRIDE _Scales _Totals _UNKNOWNS _erf _erfc _jacobian"
    varied += " _Jacobian _StepLimit"
    shapes = defaultdict(list)
    for folder in (RUNTIME, RUNTIME / "general", RUNTIME / "scalars"):
        for node in (n for f in folder.glob("*.py") for n in ast.parse(f.read_text()).body):
            if isinstance(node, ast.FunctionDef) and not node.args.vararg:
                shapes[node.name].append([argument.arg for argument in node.args.args])
            elif isinstance(node, ast.ClassDef):
                shapes[node.name].append(node)
            elif isinstance(node, ast.Assign | ast.AnnAssign):
                shapes[ast.unparse(getattr(node, "target", None) or node.targets[0])].append(node)
    unlike = {name for name, found in shapes.items() if found.count(found[0]) < len(found)}
    assert unlike <= set(varied.split())
