import json
import subprocess
import sys
from dataclasses import replace

import pytest
from analysis.typed_schemes import RICHARDSON, UPWIND, WRONG

import fdgen.explain.commands
from fdgen.cli.main import main


@pytest.mark.parametrize(
    ("form", "start"),
    [("text", "Derivation of"), ("latex", "\\documentclass"), ("html", "<!DOCTYPE html>")],
)
def test_derive(capsys, form, start):
    assert main(["derive", "--left", "neumann", "--nodes", "4", "--format", form]) == 0
    assert capsys.readouterr().out.startswith(start)


def test_verify_reads_a_file(capsys, tmp_path):
    (tmp_path / "rod.toml").write_text('pde = "T_t = k*T_zz"\ntheta = 1\n')
    assert main(["verify", str(tmp_path / "rod.toml"), "--theta", "0", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["modified_equation"]["T_zz"] == "k"
    assert found["stability"]["max_dt"] == "dx**2/(2*k)"


def test_verify_fails_with_status_1(capsys, monkeypatch):
    discretise = fdgen.explain.commands.discretise

    def spoilt(problem):
        rows = discretise(problem)
        (row,) = rows.interior
        return replace(rows, interior=(replace(row, residual=row.residual + 1),))

    monkeypatch.setattr(fdgen.explain.commands, "discretise", spoilt)
    assert main(["verify", "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["passed"] is False


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ([RICHARDSON], 0, "Never stable"),
        ([UPWIND, "--pde", "u_t = -c*u_x", "--json"], 0, '"max_dt": "dx/c"'),
        ([WRONG], 1, "NOT consistent"),
        (["-u[i,n+1]=-u[i,n]-nu*(u[i+1,n]-2*u[i,n]+u[i-1,n])"], 0, "Consistent"),
    ],
)
def test_check(capsys, arguments, status, words):
    assert main(["check", *arguments]) == status
    assert words in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["derive", "--format", "htm"], "Did you mean 'html'?"),
        (["derive", "--nodes", "1000"], "from 3 to 20"),
        (["verify", "--theta", "2"], "theta must lie in [0, 1]"),
        (["check", "u[i,n+1] = 2?u[i,n]"], "column 13"),
    ],
)
def test_bad_input(capsys, arguments, words):
    assert main(arguments) == 2
    assert words in capsys.readouterr().err


def test_the_commands_are_added_without_sympy():
    code = "import sys, fdgen.cli.verification; sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
