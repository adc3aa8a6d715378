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
