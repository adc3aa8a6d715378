"""Units, slips and inheritance for masses, frequency limits, shapes, springs and imposed strains."""

import re
from math import pi

import pint
import pytest
from ruamel.yaml import YAML

from tests.problem.samples import PLAIN, SPRUNG
from trussopt._errors import InputError
from trussopt.ground.build import build_given, build_ground
from trussopt.problem import Problem
from trussopt.problem.units.conversion import Converter, UnitSystem

DATA = YAML(typ="safe").load(SPRUNG)
GRID = {"grid": {"size": [8, 3], "divisions": [4, 1]}}
TIES = {"bars": [5, 6], "tension_only": True}


@pytest.mark.parametrize(
    ("kind", "value", "spellings"),
    [
        ("frequency", 2, ["2", "2 Hz", "2hz", "120 rpm", f"{4 * pi} rad/s", "0.002 kHz", "120 1/min"]),
        ("temperature", 50, ["50", "50 K", "50 degC", "50°C", "50 deg C", "90 degF", "90 °F", "50 delta_degC"]),
        ("thermal_expansion", 1.8e-5, ["18e-6 1/K", "0.000018 1/K", "18e-6/K", "18×10^-6 K^-1", "1e-5 per °F"]),
        ("stiffness", 5e4, ["50000", "50 kN/mm", "50 MN/m", "50 000 N/mm"]),
        ("mass", 453.59237, ["453.59237", "0.45359237 t", "1000 lb"]),
    ],
)
def test_units(kind, value, spellings):
    stated = {"length": "m", "force": "kN"}
    converter = Converter(UnitSystem.of(stated), stated, has_units=True)
    assert [converter.convert(text, kind) for text in spellings] == pytest.approx([value] * len(spellings))


def test_pint_quantities_are_differences_and_cycles():
    quantity = pint.UnitRegistry().Quantity
    problem = Problem(**DATA).with_value("material.thermal_expansion", quantity(1e-5, "1/delta_degF"))
    problem = problem.with_value("load_cases[1].loads[1].temperature", quantity(20, "degC"))
    spec = problem.with_value("limits.frequency", [quantity(60, "rpm"), quantity(2 * pi, "rad/s")]).spec
    assert spec.material.thermal_expansion == pytest.approx(1.8e-5)
    assert spec.load_cases[1].loads[1].temperature == 20
    assert [limit.min for limit in spec.limits.frequency] == pytest.approx([1, 1])


def test_the_units_block_applies_and_is_kept_for_output():
    problem = Problem(**DATA)
    frame = build_ground(problem).frame
    assert problem.warnings == ()
    assert frame.springs[:2].tolist() == [[0, 50_000], [0, 2000]]
    assert frame.free_elongations[1, 0] == pytest.approx(12e-6 * 50 * 4)
    assert frame.inertia == 1e-3
    again = Problem(**problem.to_dict())
    shown = [again.display(kind) for kind in ("frequency", "stiffness", "temperature", "thermal_expansion")]
    assert shown == [(pytest.approx(factor), unit) for factor, unit in SHOWN]


SHOWN = [(60, "rpm"), (1e-3, "kN/mm"), (1.8, "degF"), (1 / 1.8, "1/degF")]


def test_inches_imply_pounds_and_fahrenheit():
    data = YAML(typ="safe").load(PLAIN) | {"units": {"length": "in", "force": "kip"}, "material": "A36"}
    frame = build_ground(
        Problem(**data).with_value("load_cases[0].loads", {"temperature": 100}).with_value("limits.area.min", 1)
    ).frame
    assert frame.free_elongations[0, 0] == pytest.approx(6.5e-6 * 100 * 4)
    assert frame.inertia == pytest.approx(1 / 386.0886 / 1000)  # a pound weighs 0.001 kip at 386.0886 in/s²


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"limits.frequency": "3 1/s"}, "limits.frequency: '1/s' is not a clear unit of frequency"),
        ({"limits.frequency": {"mode": 0, "min": 3}}, "mode: modes count from 1"),
        ({"limits.frequency": {"mode": 9, "min": 3}}, "mode: there is no mode 9: .* only 8 directions"),
        ({"limits.frequency": {"min": 5, "max": 3}}, r"min \(5 Hz\) is above max"),
        ({"limits.frequency": [5, {"mode": 2, "max": 3}]}, "mode 2 cannot be below 3 Hz while mode 1 is above 5"),
        ({"limits.frequency": {"mode": 2}}, "give min or max"),
        ({"masses": None, "material": {"young_modulus": "1 GPa"}}, "limits.frequency: needs mass"),
        ({"masses[0].mass": "2 kN"}, "give the mass and not the weight"),
        ({"masses[0].factor": 2}, "factor: belongs to a case"),
        ({"masses[1].case": "snou"}, "did you mean 'snow'"),
        ({"masses[1].case": "strains"}, "no force along -y, so it weighs nothing"),
        ({"masses[1].node": 1}, "choose no nodes"),
        ({"load_cases[0].loads.per_length": [0, 2]}, "cannot count as mass: it lifts node"),
        ({"supports[1].normal": [0, 0]}, "normal: must not be zero"),
        ({"supports[1].normal": [0, 1, 1]}, "normal: expected 2 entries"),
        ({"supports[0].fix": "xy"}, "spring.Y: y is fixed here"),
        ({"supports[0].spring": {"y": -1}}, "must not be negative"),
        ({"supports[0].spring": {"z": 1}}, "no z axis"),
        ({"supports[0].spring": 50}, "expected keys such as x, y, z"),
        ({"load_cases[1].loads[0].node": 3}, r"displacement.y: node 3 at \[2, 3\] m has no support"),
        ({"load_cases[1].loads[0]": {"node": 1, "displacement": {"x": 1}}}, "node 1 .* is not held along x"),
        ({"load_cases[1].loads[0].bars": 1}, "displacement acts on nodes"),
        ({"load_cases[1].loads[1].node": 1}, "temperature acts on bars"),
        ({"load_cases[1].loads[1].temperature": "5 kN"}, "not a unit of temperature"),
        ({"load_cases[1].loads[2].bars": [7]}, "there is no bar 7"),
        ({"load_cases[1].loads[2].bars": [1, 1]}, "listed twice"),
        ({"material": {"young_modulus": "1 GPa"}}, "temperature: the material needs a thermal_expansion"),
        (
            {"groups": {"name": "posts", "bars": 5, "material": {"name": "oak", "young_modulus": 1e7, "density": 700}}},
            "the material of 'posts' needs a thermal_expansion",
        ),
        ({"shape[0].min": 5}, r"shape\[0\]: min \(5\) is above max"),
        ({"shape[0].max": "4 kN"}, "not a unit of length"),
        ({"shape[1].name": "depth"}, "used twice"),
        ({"shape[1].sets[0].axis": "y"}, "the y of node 3 is already set by 'depth'"),
        ({"shape[1].sets[0].axis": "z"}, "no z axis"),
        ({"shape[1].sets[0].node": 5}, "there is no node 5"),
        ({"shape[1].sets[0].factor": 0}, "must not be zero"),
        ({"shape[1].sets[1]": {"node": 4, "axis": "x"}}, "puts node 3 on node 4, so bar 3 has zero length"),
        ({"shape[1].sets[1].offset": 9}, r"shape\[1\]: breaks the symmetry in x = 4"),
        ({"shape[0].sets": {"node": 3, "axis": "y"}}, "moves node 3 unlike its image, node 4"),
        ({"shape[0].sets": {"node": 1, "axis": "x"}}, "moves node 1 off the plane"),
        ({"ground_structure": GRID}, "shape: needs explicit nodes and bars"),
        ({"shape": None, "ground_structure": GRID}, "extra_length: needs explicit nodes and bars"),
        ({"options.move_joints": True}, "move_joints: cannot be combined with shape"),
        ({"shape": None, "options.join_crossings": True}, "cannot be combined with extra_length on chosen bars"),
        ({"groups": TIES}, "tension_only: cannot be combined with limits.frequency"),
        ({"limits": {"stress": 1e5}, "groups": TIES}, "tension_only: .* bar 0 may vanish"),
        ({"limits.frequency": None, "shape": None, "groups": TIES, "options.move_joints": True}, "with tension_only"),
        ({"combinations": None, "masses": None, "load_cases": None, "limits.area": None}, "lightest truss has none"),
    ],
)
def test_slips_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        build_ground(changed(changes))


def changed(changes):
    problem = Problem(**DATA)
    for path, value in changes.items():
        problem = problem.with_value(path, value)
    return problem


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"material.thermal_expansion": "12 /K"}, "this is 12 1/K, which is unusual"),
        ({"load_cases[1].loads[2].extra_length": 2}, "55% of the length of bar 4"),
        ({"shape[0].max": 2}, "depth = 3 m, outside its range, so it starts at 2 m"),
        ({"ground_structure.symmetry": None, "shape[1].sets[1].offset": 7}, "node 4 has x = 6 m, but .* gets 5 m"),
        ({"gravity": [0, -9.81]}, "the mass on node 1 .* weighs nothing"),
    ],
)
def test_doubts_are_named(changes, message):
    problem = changed(changes)
    build_ground(problem)
    assert len(problem.warnings) == 1 and re.search(message, problem.warnings[0])


def test_plain_numbers_for_vibration():
    pounds = Problem(ground_structure={"use": "classic_10_bar"}).with_value("limits.frequency", "7 Hz")
    assert pounds.spec.units is None and "frequencies are in Hz only if" in pounds.warnings[0]
    assert Problem(ground_structure={"use": "frequency_10_bar"}).warnings == ()
    with pytest.raises(InputError, match="plain numbers do not say what a mass weighs"):
        pounds.with_value("masses", {"case": 0})


def test_a_plain_mass_needs_a_units_block():
    data = {"ground_structure": {"nodes": [[0, 0], ["1 m", 0]], "bars": [[0, 1]]}, "material": "S355"}
    with pytest.raises(InputError, match=r"masses.mass: 5 has no unit"):
        Problem(**data, masses={"node": 1, "mass": 5}, limits={"frequency": 3})


def test_only_vibration_needs_no_load_case():
    given = Problem(ground_structure={"use": "frequency_10_bar", "areas": 0.001}, limits={})
    assert build_given(given).frame.case_names == ("no load",)
    assert Problem(**given.to_dict()) == given
    assert Problem(**given.to_dict(), gravity=[0, -9.81]).spec.case_names == ("self-weight",)
    with pytest.raises(InputError, match=r"give at least one load case, or limits\.frequency"):
        build_ground(given)
    with pytest.raises(InputError, match="give at least one load case"):
        Problem(ground_structure={"use": "frequency_10_bar"}, limits={})


def test_a_used_file_lends_its_masses_shape_and_ties(read):
    bridge = Problem(ground_structure={"use": "frequency_37_bar"})
    assert (len(bridge.spec.masses), len(bridge.spec.shape)) == (1, 5)
    assert Problem(ground_structure={"use": "frequency_37_bar"}, shape=[]).spec.shape == ()
    assert bridge.with_value("shape[4].max", 2).spec.shape[:4] == bridge.spec.shape[:4]
    read(PLAIN + "groups: {bars: [4], tension_only: true, share_area: false}", "tied.yaml")
    assert read("ground_structure: {use: tied.yaml}").spec.groups[0].tension_only


def test_a_lone_frequency_is_edited_as_a_minimum():
    limit = changed({"limits.frequency[0].max": 9}).spec.limits.frequency[0]
    assert (limit.mode, limit.min, limit.max) == (1, 4, 9)
