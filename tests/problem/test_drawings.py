import re

import ezdxf
import numpy as np
import pytest

from trussopt._errors import InputError
from trussopt.problem import Problem

TRIANGLE = [(0, 0), (8, 0), (4, 3)]
SQUARE = [(0, 0), (4000, 0), (4000, 3000), (0, 3000)]


@pytest.fixture
def drawing():
    return ezdxf.new(units=6)


@pytest.fixture
def use(drawing, tmp_path):
    def use(length="m", force=(0, -1), **keys):
        drawing.saveas(tmp_path / "truss.dxf")
        return Problem(
            units={"length": length, "force": "kN"},
            ground_structure={"use": tmp_path / "truss.dxf", **keys},
            load_cases={"loads": {"node": 1, "force": force}},
        )

    return use


def lines(problem):
    ground = problem.spec.ground_structure
    return {frozenset(tuple(np.round(ground.nodes[node], 9)) for node in bar) for bar in ground.bars}


def outline(corners):
    return {frozenset((corner, corners[index - 1])) for index, corner in enumerate(corners)}


def draw(layout, corners, **attributes):
    return layout.add_lwpolyline(corners, close=True, dxfattribs=attributes)


def test_layers_are_listed_and_chosen(drawing, use):
    draw(drawing.modelspace(), TRIANGLE, layer="AXES")
    draw(drawing.modelspace(), [(-2, -2), (10, -2), (10, 5), (-2, 5)], layer="BORDER")
    (warning,) = use().warnings
    assert "'AXES' (3 lines), 'BORDER' (4 lines)" in warning and "ground_structure.layers" in warning
    chosen = use(layers="axes")
    assert (lines(chosen), chosen.warnings) == (outline(TRIANGLE), ())
    assert Problem(**chosen.to_dict()) == chosen == use().with_value("ground_structure.layers", ["AXES"])
    with pytest.raises(InputError, match="ground_structure.layers: .*did you mean 'AXES'"):
        use(layers="axis")
    with pytest.raises(InputError, match="layers: belongs beside a use that names a DXF"):
        Problem(ground_structure={"use": "ten_bar", "layers": "AXES"})


def test_what_is_not_shown_is_left_out_unless_its_layer_is_chosen(drawing, use):
    drawing.layers.add("old").off()
    draw(drawing.modelspace(), TRIANGLE)
    draw(drawing.modelspace(), SQUARE, layer="old")
    draw(drawing.modelspace(), [(0, 0), (8, 0), (4, 9)], invisible=1)
    assert lines(use()) == outline(TRIANGLE)
    assert "1 invisible, 4 on hidden layers" in use().warnings[0]
    assert lines(use(layers="old")) == outline(SQUARE)


def test_nested_blocks_are_scaled_and_turned(drawing, use):
    """Turning before an uneven scale shears, which no single insert can express."""
    drawing.blocks.new("bar", base_point=(1, 1)).add_line((1, 1), (6, 1))
    drawing.blocks.new("pair").add_blockref("bar", (0, 0), {"rotation": np.degrees(np.arctan2(3, 4))})
    drawing.blocks["pair"].add_blockref("bar", (0, 0), {"xscale": -1})
    drawing.modelspace().add_blockref("pair", (10, 20), {"xscale": 2, "yscale": 3, "rotation": 90})
    assert lines(use()) == {frozenset([(10, 20), (1, 28)]), frozenset([(10, 20), (10, 10)])}


def test_an_array_of_blocks_is_read_and_symbols_are_not(drawing, use):
    drawing.blocks.new("web").add_lwpolyline([(0, 0), (1, 2), (2, 0)])
    draw(drawing.blocks.new("pin"), [(0, 0), (-0.2, -0.3), (0.2, -0.3)])
    space = drawing.modelspace()
    space.add_blockref("pin", (0, 0))
    space.add_blockref("web", (0, 0)).grid(size=(1, 3), spacing=(0, 2))
    space.add_line((0, 0), (6, 0))
    space.add_line((1, 2), (5, 2))
    problem = use()
    triangles = [[(x, y), (x + 1, 2 - y), (x + 2, y)] for x, y in ((0, 0), (1, 2), (2, 0), (3, 2), (4, 0))]
    assert lines(problem) == set().union(*map(outline, triangles))
    assert "left out: 'pin' (once)" in problem.warnings[0] and "read: 'web' (3 times)" in problem.warnings[1]
    assert len(lines(use(layers="0"))) == 11 + 3


@pytest.mark.parametrize("state, count", [("on", 4), ("off", 2), ("freeze", 1)])
def test_layer_0_in_a_block_takes_the_layer_of_its_insert(drawing, use, state, count):
    getattr(drawing.layers.add("truss"), state)()
    drawing.blocks.new("inner").add_lwpolyline(TRIANGLE)
    drawing.blocks.new("outer").add_blockref("inner", (0, 0))
    drawing.blocks["outer"].add_line((0, 0), (4, 3), {"layer": "own"})
    drawing.blocks.new("tie").add_line((0, 0), (0, 5))
    drawing.modelspace().add_blockref("outer", (0, 0), {"layer": "truss"})
    drawing.modelspace().add_blockref("tie", (0, 0))
    assert len(lines(use())) == count
    assert lines(use(layers="truss")) == outline(TRIANGLE) - {frozenset([(0, 0), (4, 3)])}


def test_endless_blocks_are_refused(drawing, use):
    drawing.blocks.new("bar").add_line((0, 0), (1, 0))
    drawing.modelspace().add_blockref("bar", (0, 0)).grid(size=(3000, 3000), spacing=(1, 1))
    with pytest.raises(InputError, match="too many lines"):
        use()
    drawing.blocks["bar"].add_blockref("bar", (1, 1))
    with pytest.raises(InputError, match="'bar' holds itself"):
        use()


METRES = [  # for $INSUNITS from 1, as the DXF reference lists them
    *(0.0254, 0.3048, 1609.344, 1e-3, 1e-2, 1, 1e3, 2.54e-8, 2.54e-5, 0.9144, 1e-10, 1e-9, 1e-6, 0.1, 10, 100, 1e9),
    *(1.495978707e11, 9.4607304726e15, 3.0856775815e16, 1200 / 3937, 100 / 3937, 3600 / 3937, 5280 * 1200 / 3937),
]


def test_every_drawing_unit_is_converted(drawing, use):
    draw(drawing.modelspace(), TRIANGLE)
    for code, metres in enumerate([1, *METRES, 1]):
        drawing.header["$INSUNITS"] = code
        problem = use()
        assert problem.spec.ground_structure.nodes[1][0] == pytest.approx(8 * metres, rel=1e-8, abs=0)
    assert "no known unit" in problem.warnings[0]


@pytest.mark.parametrize(
    "end, joined, words",
    [
        ((0.1, 2999.9), (0, 3), r"the ends at \[0, 3\] and \[0.0001, 2.9999\] are 0.000141 m apart"),
        ((-4, 3003), (0, 3), r"the ends at \[0, 3\] and \[-0.004, 3.003\] are 0.005 m apart"),
        ((1000, 2990), (1, 3), r"the end at \[1, 2.99\] is 0.01 m from the line from \[4, 3\] to \[0, 3\]"),
        ((1000, 3010), (1, 3), r"the end at \[1, 3.01\] is 0.01 m from the line"),
    ],
    ids=["short", "long", "short of a line", "beyond a line"],
)
@pytest.mark.parametrize("drawn_first", [False, True])
def test_a_near_miss_is_named_and_its_remedy_joins_it(drawing, use, end, joined, words, drawn_first):
    drawing.units = 4
    steps = [lambda space: draw(space, SQUARE), lambda space: space.add_line((4000, 0), end)]
    for step in steps[:: -1 if drawn_first else 1]:
        step(drawing.modelspace())
    _, warning = use().warnings
    assert drawn_first or re.search(words, warning)
    problem = use(join_within=re.search("add join_within: (.*) to ground_structure", warning)[1])
    corners = list(dict.fromkeys([(0, 0), (4, 0), (4, 3), joined, (0, 3)]))
    assert lines(problem) == outline(corners) | {frozenset([(4, 0), joined])}
    assert "moved 1 end" in problem.warnings[1] and len(problem.warnings) == 2
    assert Problem(**problem.to_dict()) == problem


def test_a_drawing_that_is_nearly_flat(drawing, use):
    drawing.modelspace().add_polyline3d([(0, 0, 0), (8, 0, 0), (4, 3, 0.001)], close=True)
    with pytest.raises(InputError, match="(?s)3D structure.*note: .*differ in z by 0.001 m.*join_within"):
        use()
    assert lines(use(join_within="2 mm")) == outline(TRIANGLE)
    with pytest.raises(InputError, match="join_within: 20 m is longer than every line"):
        use(join_within=20)


def test_a_dense_ground_structure_has_no_near_misses(drawing, use):
    points = [(x, y) for x in range(12) for y in range(3)]
    for index, start in enumerate(points):
        for end in points[:index]:
            if np.gcd(start[0] - end[0], start[1] - end[1]) == 1:
                drawing.modelspace().add_line(start, end)
    assert use().warnings == ()
