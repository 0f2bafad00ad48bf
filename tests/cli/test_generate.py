import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import fdgen
from fdgen.cli.main import main

DEFAULT = Path("generated/crank_nicolson_dirichlet_dirichlet.py")


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_it_reports_the_conditions_orders_inputs_and_path(capsys):
    assert main(["generate", "--theta", "0.5", "--left", "neumann"]) == 0
    path = Path("generated/crank_nicolson_neumann_dirichlet.py")
    shown = capsys.readouterr().out
    for fact in ("u_n = left(t)", "order 2 in time", "local order 1", "Inputs: sigma", str(path)):
        assert fact in shown
    assert path.is_file()


def test_standard_output_holds_only_the_module(capsys):
    assert main(["generate", "-o", "-"]) == 0
    assert capsys.readouterr().out == fdgen.generate().source
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        ("generate --theta 1.5", "[0, 1]"),
        ("generate --theta -0.5", "[0, 1]"),
        ("generate --theta nan", "[0, 1]"),
        ("generate --theta crank-nicholson", "'crank-nicolson'"),
        ("generate --left nuemann", "'neumann'"),
        ("generate --lfet neumann", "'--left'"),
        ("generate --backend nmba", "'numba'"),
        ("generate --pde difusion", "'diffusion'"),
        ("generate --left periodic --right neumann", "both ends"),
        ("generate --pde 'u_t = 2*/u_xx'", "column 9"),
        ("generate --pde 'u_t = dt*u_xx'", "collides"),
        ("generate missing.toml", "missing.toml"),
        ("generate --theta", "--theta"),
        ("genrate", "'generate'"),
        ("", "generate"),
    ],
)
def test_bad_input(arguments, hint, capsys):
    assert main(shlex.split(arguments)) == 2
    assert hint in capsys.readouterr().err
    assert not list(Path().iterdir())


def test_only_its_own_unedited_files_are_replaced(capsys):
    assert main(["generate"]) == main(["generate"]) == 0
    source = DEFAULT.read_text()
    for text, cause in (
        (source.replace("1e-9", "1e-8"), "edited"),
        (source + "mine = 1\n", "edited"),
        ("mine = 1\n", "not written by fdgen"),
    ):
        DEFAULT.write_text(text)
        assert main(["generate"]) == 2
        assert cause in capsys.readouterr().err
        assert DEFAULT.read_text() == text
    assert main(["generate", "--force"]) == 0
    assert DEFAULT.read_text() == source


def test_windows_line_ends_are_no_edit():
    DEFAULT.parent.mkdir()
    DEFAULT.write_text(fdgen.generate().source, newline="\r\n")
    assert main(["generate"]) == 0


def test_a_failed_write_leaves_the_old_file(monkeypatch):
    def refuse(*_):
        raise OSError(28, "No space left on device")

    Path("heat.py").write_text("mine")
    monkeypatch.setattr("os.replace", refuse)
    assert main(["generate", "-o", "heat.py", "--force"]) == 2
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]


def test_different_problems_have_different_names():
    problems = [
        {},
        {"theta": 0.6},
        {"theta": "2/3"},
        {"theta": 0.666667},
        {"theta": "free"},
        {"pde": "advection-diffusion"},
        {"pde": "u_t = k*u_xx"},
        {"pde": "u_t = K*u_xx"},
        {"left": "u_x = g(t)"},
        {"left": "u_n = g(t)"},
        {"left": "symmetry"},
        {"grid": "nonuniform"},
        {"startup": "rannacher"},
        {"adaptive": True},
        {"batch": True},
        {"backend": "numba"},
    ]
    names = {fdgen.generate(**problem).name.lower() for problem in problems}
    assert len(names) == len(problems)
    assert all(name.isidentifier() for name in names)


def test_the_command_in_the_docstring_regenerates_the_module(capsys):
    stepper = fdgen.generate(pde="T_t = (k(x)*T_x)_x - λ*T", left="-k(x)*T_n = q(t)", theta="2/3")
    command = stepper.load().__doc__.partition("Regenerate with:")[2]
    assert main([*shlex.split(command.replace("\\\n", " "))[1:], "-o", "-"]) == 0
    assert capsys.readouterr().out == stepper.source


def test_help_does_not_import_sympy():
    command = [sys.executable, "-X", "importtime", "-m", "fdgen", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "generate" in result.stdout
    assert "argparse" in result.stderr
    assert "sympy" not in result.stderr


def test_a_missing_extra_names_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    with pytest.raises(fdgen.InputError, match=r'pip install "\.\[fast\]"'):
        fdgen.generate(backend="numba").load()
