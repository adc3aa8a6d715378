"""The README, the tutorial and the examples, run as they are written, but for a shorter search."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import trussopt

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def test_the_tutorial(tmp_path):
    statuses = []
    for language, text in blocks(ROOT / "docs" / "tutorial.md"):
        if language == "yaml":
            with (tmp_path / "canopy.yaml").open("a") as file:
                file.write(text)
            continue
        for line in text.splitlines():
            brief = ["--effort", "0.01"] * line.startswith("trussopt solve")
            brief += ["--vary", "options.effort=0.01"] * line.startswith("trussopt sweep")
            subprocess.run([sys.executable, "-m", *shlex.split(line), *brief], cwd=tmp_path, check=True)
            if line.startswith("trussopt solve"):
                statuses.append(trussopt.load_result(tmp_path / "canopy-result").status)
    design = trussopt.load_result(tmp_path / "canopy-result")
    assert statuses == ["optimal", "feasible"]
    assert design.stability.stable and len(set(design.sections)) <= 3 and design.gap is not None
    assert "code compression" in {use.limit for use in design.limit_use}
    assert (tmp_path / "canopy-result" / "report.html").exists() and (tmp_path / "canopy-sweep" / "sweep.png").exists()


def test_the_readme_in_python(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    exec(dict(blocks(ROOT / "README.md"))["python"], names)
    # Michell's continuum optimum for this cantilever is 7.0115·P·h/σ, with h the depth.
    assert 1 < names["design"].volume / (7.0115 * 100 * 3 / 235e3) < 1.01


@pytest.mark.parametrize("name", ["roof", "tower", "bridge"])
def test_the_examples_give_stable_designs(name):
    design = trussopt.solve(ROOT / "examples" / f"{name}.yaml", effort=0.02)
    assert design.stability.stable
    assert max(use.utilisation for use in design.limit_use) <= 1 + 1e-6


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
