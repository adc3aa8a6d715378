import shutil

import pytest

import trussopt
from tests.output.samples import HOSTILE, analysed, braced_frame, drawn_mast, hanger, pyramid, two_bar

QUIET_FLAGS = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync"


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("no chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=QUIET_FLAGS.split())


@pytest.fixture
def open_report(browser, tmp_path):
    """Opens a design's report offline, and afterwards checks that it asked for nothing and raised nothing."""
    page, requests, errors = browser.new_page(offline=True, viewport={"width": 1100, "height": 1100}), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: errors.append(message.text))
    file = tmp_path / "report.html"

    def open_design(design):
        page.goto(design.export(file).as_uri())
        return page

    yield open_design
    page.close()
    assert (requests, errors) == ([file.as_uri()], [])


def point_at(page, *coordinates):
    x, y, _ = page.evaluate("point => project(point)", list(coordinates))
    page.hover("#view", position={"x": x, "y": y})
    return page.inner_text("#tip")


def picture(page):
    return page.evaluate("canvas.toDataURL()")


def test_hovering_shows_the_closed_form(open_report):
    page = open_report(analysed(two_bar))
    assert point_at(page, 2, 1.5).split("\n")[:5] == ["bar 0", "area 5", "length 5", "force 50", "stress 10"]
    assert "reaction (40, 0)" in point_at(page, 0, 0)
    assert page.locator("#verification tbody tr").count() == page.locator("#schedule tbody tr").count() == 2
    assert "Tension is positive" in page.inner_text("body")
    assert {"joints", "bending", "fatigue", "fire", "national annexes"} < set(
        page.locator("#unchecked dt").all_inner_texts()
    )


def test_printing_unfolds_the_tables_and_labels_the_view(open_report):
    page = open_report(analysed(braced_frame))
    on_screen = picture(page)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.is_visible("#reactions") and picture(page) != on_screen
    assert page.text_content("#shown") == "all cases · bars by number"
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert not page.is_visible("#reactions") and picture(page) == on_screen


def test_the_case_switch_changes_values_and_names_stay_text(open_report):
    design = analysed(braced_frame, HOSTILE)
    page = open_report(design)
    assert page.inner_text("h1") == HOSTILE
    assert page.locator("#case option").all_text_contents() == ["all cases", "snow", HOSTILE, "both"]
    for case, forces in enumerate(design.forces):
        page.select_option("#case", str(case))
        assert f"force {forces[4]:.5g} kN" in (tip := point_at(page, 3.5, 0.75))
    assert HOSTILE in tip and "area 600 mm²" in tip
    assert page.locator("img").count() == 0
    assert page.evaluate("window.hit") is None


def test_a_bar_that_fails_stands_out_in_the_view_and_the_schedule(open_report):
    page = open_report(
        trussopt.analyze(trussopt.Problem(**two_bar(limits={"stress": {"tension": 8, "compression": 10}})))
    )
    assert "exceeds a limit" in page.inner_text("#legend")
    (row,) = page.locator("#schedule .failing").all_inner_texts()
    assert row.startswith("0\t") and "125.0%" in row


def test_the_3d_view_turns_deforms_and_resets(open_report):
    page = open_report(analysed(pyramid))
    page.select_option("#case", "1")
    pictures = [picture(page)]
    page.drag_and_drop("#view", "#view", source_position={"x": 20, "y": 20}, target_position={"x": 120, "y": 50})
    pictures.append(picture(page))
    page.click("#reset")
    assert picture(page) == pictures[0]
    page.fill("#deform", "1")
    pictures.append(picture(page))
    page.select_option("#colour", "stress")
    assert len({*pictures, picture(page)}) == 4


def test_modes_swing_unless_motion_is_unwanted_or_the_page_is_printed(open_report):
    page = open_report(analysed(hanger))
    assert page.locator("#modes figcaption").all_inner_texts()[1] == "mode 2 · 50.63 Hz · mainly along y"
    page.select_option("#mode", label="2")
    page.wait_for_function("() => swing < 0")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.wait_for_timeout(100)
    assert (page.evaluate("swing"), page.inner_text("#legend").count("mode 2")) == (1, 1)
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    page.emulate_media(reduced_motion="reduce")
    page.wait_for_function("() => !playing")
    page.wait_for_timeout(100)
    assert (page.evaluate("swing"), page.inner_text("#pause")) == (1, "Play")


def test_the_view_tells_of_springs_heat_and_slack_ties(open_report):
    design = analysed(drawn_mast, 0, 2, True)
    page = open_report(design)
    page.select_option("#case", label="sun")
    assert "x by a spring of 4000 kN/m" in point_at(page, *design.nodes[1])
    assert "direction (" in point_at(page, *design.nodes[1])
    assert {"slack", "mass", "warmer", "cooler"} < set(page.locator("#legend span").all_inner_texts())
