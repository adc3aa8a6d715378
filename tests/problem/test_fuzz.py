"""Damaged input is either refused with InputError or read as a whole, finite problem."""

import json
from random import Random

import numpy as np
import pytest
from ruamel.yaml import YAML

from tests.problem.mutation import damaged_data, damaged_text
from tests.problem.samples import PLAIN, RICH, SPRUNG
from trussopt._errors import InputError
from trussopt.ground.build import build_ground
from trussopt.problem import Problem

RICH_DATA = YAML(typ="safe").load(RICH)
SPRUNG_DATA = YAML(typ="safe").load(SPRUNG)
TABLE = "Sections;;\nname;area;I\nRöhre;1,5;0,4\n\nrod;2;1.000,5\n"
SLIENTRUSS = {"joint": [[[0, 0], "PIN"], [[1, 0], "ROLLER_Y"]], "force": [[1, [8, 0]]], "member": [[[0, 1], [1, 3, 1]]]}


@pytest.mark.parametrize("kind", ["yaml", "json", "data", "table", "foreign", "sprung yaml", "sprung data"])
def test_damaged_input_never_crashes(read, tmp_path, kind):
    random, accepted, trials = Random(7), 0, 80
    for _ in range(trials):
        try:
            if kind == "yaml":
                problem = read(damaged_text(RICH, random))
            elif kind == "json":
                problem = read(damaged_text(json.dumps(RICH_DATA, indent=1), random), "problem.json")
            elif kind == "data":
                problem = Problem(**damaged_data(RICH_DATA, random))
            elif kind == "sprung yaml":
                problem = read(damaged_text(SPRUNG, random))
            elif kind == "sprung data":
                problem = Problem(**damaged_data(SPRUNG_DATA, random))
            elif kind == "foreign":
                problem = read(json.dumps(damaged_data(SLIENTRUSS, random)))
            else:
                (tmp_path / "table.csv").write_text(damaged_text(TABLE, random), encoding="utf-8")
                problem = read(PLAIN + "  area: {sections: table.csv}")
            frame = build_ground(problem).frame
        except InputError:
            continue
        accepted += 1
        assert np.isfinite(frame.loads).all() and np.isfinite(frame.nodes).all() and np.isfinite(frame.misfits).all()
        assert Problem(**json.loads(json.dumps(problem.to_dict()))) == problem
    assert 0 < accepted < trials
