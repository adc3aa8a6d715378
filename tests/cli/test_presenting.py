import sys
from pathlib import Path

import pytest

from tests.output.samples import HOSTILE, analysed, braced_frame
from trussopt.output.result_writer import result_json


@pytest.fixture(autouse=True)
def saved(run):
    Path("saved").mkdir()
    Path("saved/result.json").write_text(result_json(analysed(braced_frame, HOSTILE)))


def names(folder):
    return {path.name for path in Path(folder).iterdir()} - {"result.json"}


def test_plot_writes_a_picture_for_each_case_under_a_safe_name(run):
    run("plot", "saved", "--kind", "stress", "--kind", "design", "--format", "svg")
    unsafe = next(name for name in names("saved") if name.startswith("stress-1-"))
    assert names("saved") == {"design.svg", "stress-0-snow.svg", unsafe, "stress-2-both.svg"}
    assert unsafe.removesuffix(".svg").replace("-", "").isalnum()


def test_one_file_takes_its_format_from_its_name(run):
    run("plot", "saved/result.json", "--kind", "deformed", "--case", "snow", "--out", "shape.pdf")
    run("export", "saved/result.json", "--out", "cad/truss.DXF")
    assert Path("shape.pdf").read_bytes().startswith(b"%PDF")
    assert "ENTITIES" in Path("cad/truss.DXF").read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plot saved --case gale", "no load case 'gale'"),
        ("plot saved --kind convergence", "no iterations"),
        ("plot saved --out a.png --format svg", "does not match"),
        ("plot saved --out a.png --kind stress --kind design", "one --kind"),
        ("plot saved --out a.jpg", "one of .png"),
        ("export saved --out saved/result.json", "one of .csv"),
        ("export nowhere", "cannot read nowhere"),
    ],
)
def test_bad_usage(line, message, run):
    assert message in run(*line.split(), code=2).stderr
    assert not names("saved")


def test_a_missing_extra_fails_only_a_format_that_was_asked_for(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "meshio", None)
    assert '".[export]"' in run("export", "saved", "--format", "vtk", code=2).stderr
    assert "skipped design.vtk" in run("export", "saved").stderr
    assert names("saved") == {"bars.csv", "design.dxf", "design_opensees.py", "report.html"}


def test_the_result_being_read_is_not_overwritten(run):
    Path("saved/result.json").rename("saved/bars.csv")
    assert "is an input" in run("export", "saved/bars.csv", code=2).stderr
