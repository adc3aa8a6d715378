import csv
from pathlib import Path

import pytest

from tests.output.samples import two_bar


def test_sweep_records_failures_and_resumes(run):
    command = "sweep", "problem.json", "--vary", "limits.stress=10,20,1,-1", "--workers", "1"
    run(*command, problem=two_bar(limits={"stress": 10, "area": {"max": 10}}))
    rows = list(csv.DictReader(Path("problem-sweep/sweep.csv").read_text("utf-8-sig").splitlines()))
    assert [row["status"] for row in rows] == ["optimal", "optimal", "infeasible", "invalid"]
    assert [float(row["volume"]) for row in rows[:2]] == pytest.approx([41, 20.5])
    assert Path("problem-sweep", rows[0]["result"]).is_file() and rows[2]["message"]
    assert Path("problem-sweep/sweep.png").read_bytes().startswith(b"\x89PNG")
    assert "0 points to solve, 2 kept" in run("sweep", "problem.json", "--vary", "limits.stress=20,10").stderr


@pytest.mark.parametrize(
    ("vary", "message"),
    [("limits.stres=1,2", "stress"), ("limits.stress", "PATH=VALUES"), ("limits.stress=1:2:1", "COUNT")],
)
def test_a_bad_variation_is_refused_before_any_solve(vary, message, run):
    assert message in run("sweep", "problem.json", "--vary", vary, problem=two_bar(), code=2).stderr
    assert not Path("problem-sweep").exists()


@pytest.mark.parametrize(("vary", "code"), [("limits.stress", 2), ("limits.stress=10", 0)])
def test_a_doubt_about_the_problem_is_shown_once_whether_or_not_the_sweep_starts(vary, code, run):
    Path("nodes.csv").write_text("x,y,remark\n0,3,a\n0,0,b\n4,0,c\n")
    problem = two_bar(ground_structure={"nodes": "nodes.csv", "bars": [[0, 2], [1, 2]]})
    said = run("sweep", "problem.json", "--vary", vary, "--workers", "1", problem=problem, code=code).stderr
    assert said.count("nodes.csv: ignored columns") == 1
