import csv
import json
from pathlib import Path

import pytest

import trussopt
from tests.output.samples import HOSTILE, analysed, braced_frame, solved, two_bar
from trussopt.output.schedule import schedule_table, take_off_table

STORED = Path(__file__).parent / "format_1"
RELEASED = "bar,start node,end node,group,section,area,length,volume,mass,governing limit,governing case,utilisation"


def records(table):
    return [dict(zip(table.header, row, strict=True)) for row in table.rows]


def with_tables(folder):
    """The bracket behind a node and a bar that a design does not need."""
    (folder / "nodes.csv").write_text("id,x,y\n10,0,9\n11,0,3\n12,0,0\ntip,4,0\n")
    (folder / "bars.csv").write_text("id,start,end\nspare,10,11\ntie,11,tip\nstrut,12,tip\n")
    return trussopt.Problem(
        **two_bar(
            ground_structure={"nodes": folder / "nodes.csv", "bars": folder / "bars.csv"},
            supports=[{"nodes": [10, 11, 12], "fix": "xy"}],
            load_cases=[{"loads": [{"node": "tip", "force": [0, -30]}]}],
        )
    )


def ids(design):
    return list(zip(*(design.schedule()[title] for title in ("id", "start id", "end id")), strict=True))


def test_the_tables_ids_outlast_renumbering_saving_and_analysis(tmp_path):
    design = trussopt.solve(with_tables(tmp_path))
    file = tmp_path / "result.json"
    file.write_text(json.dumps(design._as_stored()))
    for same in design, trussopt.load_result(file), trussopt.analyze(design), trussopt.analyze(file):
        assert ids(same) == [("tie", "11", "tip"), ("strut", "12", "tip")]
    row = records(schedule_table(design))[1]
    assert (row["bar"], row["id"], row["nodes"], row["node ids"]) == ("1", "strut", "1–2", "12–tip")


def test_without_tables_an_id_is_the_input_index_and_a_grid_has_none():
    ground = {"nodes": [[0, 9], [0, 3], [0, 0], [4, 0]], "bars": [[0, 1], [1, 3], [2, 3]]}
    loads, supports = [{"loads": [{"node": 3, "force": [0, -30]}]}], [{"nodes": [0, 1, 2], "fix": "xy"}]
    problem = trussopt.Problem(**two_bar(ground_structure=ground, supports=supports, load_cases=loads))
    assert ids(trussopt.solve(problem)) == [(1, 1, 3), (2, 2, 3)]
    assert set(ids(solved())) == {(None, None, None)}


def test_the_released_columns_keep_their_places(tmp_path):
    design = analysed(two_bar)
    assert ",".join(design.schedule()).startswith(f"{RELEASED},id,")
    header = design.export(tmp_path / "bars.csv").read_text().splitlines()[0]
    assert header.startswith(f"{RELEASED},start x,start y,end x,end y,force down,stress down,id,")


def test_the_take_off_keeps_materials_apart_and_adds_up():
    """The frame has bars of 4 m and of √13 m, and one of √45 m."""
    problem = braced_frame()
    problem["ground_structure"]["areas"] = [900, 900, 900, 600, 600, 600, 600, 400]
    rows = records(take_off_table(trussopt.analyze(trussopt.Problem(**problem))))
    expected = [
        ("S355", 1, 45**0.5, 45**0.5 * 400e-6 * 7850),
        ("S355", 2, 2 * 13**0.5, 2 * 13**0.5 * 600e-6 * 7850),
        ("6061-T6", 2, 2 * 13**0.5, 2 * 13**0.5 * 600e-6 * 2700),
        ("S355", 3, 12, 12 * 900e-6 * 7850),
    ]
    expected.append(("", *(sum(column) for column in list(zip(*expected, strict=True))[1:])))
    for row, (material, *numbers) in zip(rows, expected, strict=True):
        assert row["material"] == material
        assert [float(row[title]) for title in ("bars", "length [m]", "mass [kg]")] == pytest.approx(numbers, rel=1e-4)


def test_a_result_of_the_first_release_gets_a_schedule_of_what_it_holds(tmp_path):
    design = trussopt.load_result(STORED)
    rows = list(csv.DictReader(design.export(tmp_path / "bars.csv").read_text("utf-8-sig").splitlines()))
    factor, unit = design.problem.display("force")
    pulls = [float(row[f"greatest tension [{unit}]"]) for row in rows]
    assert pulls == pytest.approx(factor * design.forces.max(axis=0).clip(0), abs=1e-6)
    assert {row[f"resistance [{unit}]"] for row in rows} == {""}
    assert "saved without resistances" in design.export(tmp_path / "report.html").read_text("utf-8")


def test_the_schedule_goes_into_a_data_frame_in_output_units():
    frame = pytest.importorskip("pandas").DataFrame(analysed(braced_frame).schedule())
    assert frame["area [mm^2]"].tolist() == pytest.approx([900, 900, 1200, 1500, 600, 600, 1500, 400])
    assert frame["length [m]"].sum() == pytest.approx(12 + 4 * 13**0.5 + 45**0.5)


def test_a_notebook_shows_summary_picture_and_table_with_names_as_text():
    design = analysed(braced_frame, HOSTILE)
    shown, table = design._repr_html_(), design.schedule()._repr_html_()
    assert "analysed" in shown and "displacement" in shown and shown.count("<img") == 1 and "base64,iVBOR" in shown
    assert table.count("<tr") == 9 and "area [mm²]" in table and "<img" not in table
    assert len(repr(design.schedule()).splitlines()) == 9
