"""Reports as a browser lays them out."""

import json
import os
import re
import shutil
import subprocess

import pytest

import fdgen

BROWSER = shutil.which("chromium")
MEASURE = """<script>onload = () => { document.title = JSON.stringify({
  margin: getComputedStyle(document.body).margin,
  matrices: [...document.querySelectorAll(".matrix")].map(matrix => ({
    hidden: matrix.scrollWidth - matrix.clientWidth,
    bracket: parseFloat(getComputedStyle(matrix.querySelector(".brackets"), "::before").height),
    entries: matrix.querySelector("mtable").getBoundingClientRect().height}))}) }</script>"""


@pytest.fixture(scope="module")
def wide():
    return fdgen.derive(pde="advection-diffusion", left="robin", nodes=10)


def test_no_style_reaches_outside_the_report(wide):
    for html in (wide.to_html(), wide._repr_html_()):
        sheets = "".join(re.findall(r"<style>(.*?)</style>", html, re.DOTALL))
        rules = [re.sub(r"\(.*?\)", "", rule) for rule in re.findall(r"([^{}]+)\{", sheets)]
        selectors = [selector.strip() for rule in rules for selector in rule.split(",")]
        assert selectors and all(selector.startswith(".fdgen") for selector in selectors)


@pytest.mark.skipif(not BROWSER, reason="needs chromium")
def test_a_wide_matrix_is_whole_and_bracketed(wide, tmp_path):
    page = tmp_path / "notebook.html"
    page.write_text(f"<body style='margin: 33px'>{wide._repr_html_()}{wide.to_html()}{MEASURE}")
    offline = ["gpu", "quic", "background-networking", "component-update", "sync"]
    flags = ["--headless", "--no-first-run", *(f"--disable-{name}" for name in offline)]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    flags += [f"--user-data-dir={tmp_path / 'profile'}", "--window-size=1000,800", "--dump-dom"]
    dom = subprocess.check_output([BROWSER, *flags, page.as_uri()], text=True, timeout=120)
    found = json.loads(re.search(r"<title>(.*?)</title>", dom)[1])
    assert found["margin"] == "33px" and len(found["matrices"]) == 8
    for matrix in found["matrices"]:
        assert matrix["hidden"] == 0
        assert matrix["bracket"] == pytest.approx(matrix["entries"], abs=5)
