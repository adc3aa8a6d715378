import numpy as np
import pytest
from matplotlib import rc_context
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import trussopt
from tests.output.samples import HOSTILE, analysed, braced_frame, pyramid, small_grid, solved, two_bar
from trussopt.ground.build import build_ground
from trussopt.output.plots.figures import KINDS, draw, picture_bytes
from trussopt.output.plots.ground import sample
from trussopt.output.scene import ROLES, Scene, roles


def bar_lines(ax):
    return next(c for c in ax.collections if isinstance(c, LineCollection) and c.get_zorder() == 2)


def test_colour_shows_the_sign_and_width_the_area():
    ax = Figure().subplots()
    assert analysed(two_bar).plot(ax) is ax
    lines = bar_lines(ax)
    np.testing.assert_array_equal(lines.get_segments(), [[[0, 3], [4, 0]], [[0, 0], [4, 0]]])
    assert [to_hex(colour) for colour in lines.get_colors()] == [ROLES["tension"], ROLES["compression"]]
    assert np.divide(*lines.get_linewidths()) ** 2 == pytest.approx(5 / 4)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["tension", "compression", "pinned", "load"]
    assert ax.get_aspect() == 1


def test_a_bar_that_takes_both_signs_has_its_own_role():
    found = roles(np.array([[1, -1, 1, 1e-12], [0, 0, -1, -1e-12]]))
    assert [list(ROLES)[role] for role in found] == ["tension", "compression", "both", "no force"]


def test_the_deformed_shape_is_magnified_by_the_stated_factor():
    ax = draw(analysed(two_bar), "deformed")
    # The strut shortens by 0.04 and the tie grows by 0.05, so the tip moves by (-0.04, -0.41 / 3).
    assert any("× 2" in text.get_text() for text in ax.texts)
    np.testing.assert_allclose(bar_lines(ax).get_segments()[0][1], [4 - 0.08, -0.82 / 3])


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_drawn(kind):
    assert picture_bytes(solved(), kind, "png").startswith(b"\x89PNG")


@pytest.mark.parametrize(("image_format", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_names_are_not_mathtext_and_files_are_reproducible(image_format, start):
    first = picture_bytes(analysed(braced_frame, HOSTILE), "stress", image_format, 1)
    with rc_context({"text.usetex": True, "axes.facecolor": "black"}):
        second = picture_bytes(analysed(braced_frame, HOSTILE), "stress", image_format, 1)
    assert first.startswith(start)
    assert first == second
    assert b"<img" not in first


def test_each_case_gets_a_panel():
    panels = draw(analysed(pyramid), "stress").figure.axes
    assert [ax.get_title("left") for ax in panels] == ["pyramid · case 0", "pyramid · case 1"]
    with pytest.raises(trussopt.InputError, match="no load case 'gale'.*case 0, case 1"):
        draw(analysed(pyramid), "stress", "gale")


def test_a_3d_view_from_the_front_shows_x_and_z():
    segments = bar_lines(draw(analysed(pyramid), "design", view=(0, -90))).get_segments()
    assert {tuple(point.round(9)) for segment in segments[1::2] for point in segment} == {(0, 0), (2, 0), (1, 2)}


def test_a_callers_3d_axes_are_used():
    ax = Figure().add_subplot(projection="3d")
    analysed(pyramid).plot(ax)
    ax.figure.draw_without_rendering()
    assert len(bar_lines(ax).get_segments()) == 4


def test_the_domain_is_outlined_with_what_is_cut_from_it():
    space = {"grid": {"size": [4, 2, 2], "divisions": [4, 2, 2]}, "domain": {"keep_out": [{"x": [1, 2], "z": [1, 9]}]}}
    problem = trussopt.Problem(**pyramid() | {"ground_structure": space})
    edges = Scene(problem, np.zeros((1, 3)), np.zeros((1, 3), bool), np.zeros((1, 1, 3))).domain_edges
    assert np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1).sum() == pytest.approx(4 * (4 + 2 + 2) + 4 * (1 + 2 + 1))


def test_a_million_candidates_are_sampled():
    problem = trussopt.Problem(**small_grid(ground_structure={"grid": {"size": [2, 1], "divisions": [60, 30]}}))
    candidates = build_ground(problem).candidates
    assert candidates.count > 1_000_000
    assert 3900 < len(sample(candidates)) < 4100
