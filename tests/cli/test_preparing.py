import json
import re
from pathlib import Path

import jsonschema

import trussopt
from tests.output.samples import small_grid, two_bar


def test_init_never_overwrites(run):
    run("init", "roof")
    Path("roof.yaml").write_text("mine")
    assert "already exists" in run("init", "roof.yaml", code=2).stderr
    assert Path("roof.yaml").read_text() == "mine"


def test_the_starters_commented_keys_are_valid(run):
    run("init")
    text = re.sub(r"(?m)^( *)# (?= *(\w+:|- ))", r"\1", Path("cantilever.yaml").read_text().replace("Self-weight:", ""))
    Path("all.yaml").write_text(text)
    understood = trussopt.load("all.yaml").to_dict()
    assert {"gravity", "options"} <= understood.keys()
    assert understood["limits"].keys() >= {"stress", "displacement", "buckling"}
    run("check", "all.yaml")


def test_check_counts_and_draws(run):
    shown = run("check", "problem.json", "--out", "ground.svg", problem=small_grid()).stdout
    assert "6: 2 supported, 1 loaded" in shown and "10 candidates" in shown
    assert Path("ground.svg").read_text("utf-8").startswith("<?xml")


def test_check_refuses_a_load_that_nothing_carries(run):
    run("check", "problem.json", problem=two_bar(supports=[{"nodes": [0, 1], "fix": ["x"]}]), code=2)
    assert not Path("problem-result").exists()


def test_the_schema_accepts_a_problem(run):
    validator = jsonschema.Draft202012Validator(json.loads(run("schema").stdout))
    assert validator.is_valid(small_grid())
    assert not validator.is_valid(small_grid(limts={}))


def test_each_cases_total_load_is_shown(run):
    """The bars weigh 41 · 2 · 0.1, and the load on a support counts too."""
    cases = [{"name": "down", "loads": [{"node": 2, "force": [0, -30]}, {"node": 0, "force": [3, -2]}]}]
    combinations = [{"name": "factored", "factors": {"down": 1.5}, "self_weight": 2}]
    problem = two_bar(load_cases=cases, combinations=combinations, gravity=[0, -0.1], limits={"stress": 99})
    shown = run("check", "problem.json", problem=problem).stdout
    assert re.search(r"down +\(3, -32\) +not included.*\n +factored +\(4.5, -48\) +not included", shown)
    shown = run("analyze", "problem.json").stdout
    assert re.search(r"down +\(3, -40.2\) +8.2, included\n +factored +\(4.5, -64.4\) +16.4, included", shown)
    assert "(4.5, -64.4)" in Path("problem-result/report.html").read_text("utf-8")
    assert re.search(r"down +\(0, -30\) +none", run("solve", "problem.json", problem=two_bar()).stdout)


def test_check_needs_no_modulus_for_explicit_bars(run):
    assert "solve needs one" in run("check", "problem.json", problem=two_bar(material=None)).stdout
