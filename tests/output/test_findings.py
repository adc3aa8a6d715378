from dataclasses import replace

import pytest

import trussopt
from tests.output.samples import analysed, braced_frame, pyramid, two_bar
from trussopt.design.result import Stability, Step
from trussopt.output import findings
from trussopt.output.quantities import number


@pytest.mark.parametrize(
    ("value", "text"), [(8.0, "8"), (-0.0, "0"), (23.139915, "23.1399"), (1234567.8, "1234568"), (2.1e11, "2.1e+11")]
)
def test_numbers(value, text):
    assert number(value) == text


def test_a_sound_truss_gets_no_caution():
    assert findings.cautions(analysed(two_bar)) == []


def test_instability_is_put_in_plain_words():
    loose = replace(analysed(two_bar), status="optimal", stability=Stability(1, (2,), (0.0,)))
    assert "is a mechanism" in (words := findings.cautions(loose)[0])
    assert "(4, 0)" in words and "--stable" in words
    slender = replace(analysed(braced_frame), stability=Stability(0, (), (3.0, 0.25, 2.0)))
    assert "buckles as a whole at 0.25 times the loads of 'wind'" in findings.cautions(slender)[0]


def test_a_limit_that_is_barely_exceeded_does_not_read_as_met():
    design = trussopt.analyze(trussopt.Problem(**two_bar(limits={"stress": {"tension": 9.9999, "compression": 10}})))
    table = findings.limit_table(design, findings.worst_uses(design))
    assert [(row[0], row[1], row[-1]) for row in table.rows] == [
        ("tension", "100.0010%", "EXCEEDED"),
        ("compression", "100.0%", "ok"),
    ]
    assert "EXCEEDS LIMITS" in findings.headline(design)


def test_an_analysis_without_limits_claims_nothing():
    assert "none was checked" in findings.status_words(analysed(pyramid))[1]


def test_named_materials_show_their_values():
    steel, aluminium = (words for _, words in findings.materials(analysed(braced_frame).problem))
    assert steel == "S355: E 210000 MPa, yield 355 MPa, density 7850 kg/m³"
    assert aluminium.startswith("6061-T6: E 68900 MPa")


def test_each_step_has_its_price():
    steps = Step("optimum", 40, 9), Step("moved joints", 38, 9), Step("bracing", 41.8, 12)
    assert [row[-1] for row in findings.step_table(replace(analysed(two_bar), steps=steps)).rows] == [
        "",
        "-5.00%",
        "+10.00%",
    ]
