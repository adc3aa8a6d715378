import re

import pytest

from tests.problem.samples import PLAIN
from trussopt._errors import InputError
from trussopt.problem import Problem

NODES = ((0, 0), (4, 0), (8, 0), (1250.5, 0.125))
WITH_NODES = re.sub("nodes: .*", "nodes: table.csv", PLAIN)
WITH_BARS = re.sub(r"bars:(\n    - .*)+", "bars: table.csv", PLAIN)
WITH_SECTIONS = PLAIN + "  area: {sections: table.csv}\n"


@pytest.mark.parametrize(
    "table",
    [
        "x,y\n0,0\n4,0\n8,0\n1250.5,0.125",
        "0,0\n4,0\n8,0\n1250.5,0.125\n",
        "Nodes\n0 0\n4   0\n8 0\n1250.5 0.125\n",
        "Nodes of the bridge;;\r\n;;\r\nNode;X;Y\r\n0;0;0\r\n\r\n1;4,000;0\r\n2;8;0\r\n3;1.250,5;0,125\r\n;;\r\n",
        "sep=;\n0;0\n4;0\n8;0\n1250,5;0,125\n",
        "Y\tX\tZ\tnote\n0\t0\n0\t4\t\tmiddle\n0\t8\n0.125\t1,250.5\n",
        '"x", "y"\n# supports\n"0", "0"\n"4", "0"\nx,y\n"8", "0"\n"1250,5", "0,125"\n',
        "id,x coordinate,y coordinate\n0,0,0\n1,4,0\n2,8,0\n3,1250.5,0.125\nTotal,1262.5,0.125\n",
        "# y x\n0 0\n0 4\n0 8\n0.125 1250.5\n",
        "# x and y of the nodes\n0,0\n4,0\n8,0\n1250.5,0.125\n",
    ],
    ids=range(10),
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_node_tables_as_spreadsheets_save_them(with_table, table, encoding):
    assert with_table(WITH_NODES, table, encoding).spec.ground_structure.nodes == NODES


@pytest.mark.parametrize("header", ["x [cm],y (mm)", "x_cm,y_mm", "x in cm,y in mm", "x,y\ncm,mm"])
def test_headings_may_give_units(with_table, header):
    problem = with_table("units: {length: m, force: kN}\n" + WITH_NODES, header + "\n0,0\n400,0\n800,0\n125050,125")
    assert sum(problem.spec.ground_structure.nodes, ()) == pytest.approx(sum(NODES, ()))


@pytest.mark.parametrize(
    "table, cause",
    [
        ("x,y\n0,0\n4,5,0\n", "line 3: the row has 3 cells"),
        ("x,y\n0,0\n\n4,NaN\n", "line 4: y: expected a number"),
        ("x,y\n0,0\n,4\n", "line 3: the cell for x is empty"),
        ("x\ty\n0\t0\n1,250\t0\n", "line 3: '1,250' could be 1250 or 1.25"),
        ("x;y\n0;0\n1.250;0\n", "line 3: '1.250' could be"),
        ("1,0,0\n2,4,0\n3,8,0\n4,4,3\n", "line 1: the first column could be x or an id"),
        ("id,x,y\n1,0,0\n1,4,0\n", "line 3: the id '1' is repeated"),
        ("x,X,y\n0,0,0\n", "line 1: .* both give x"),
        ("x [kN],y\n0,0\n", "line 1: wrong dimension"),
        ("east,north\n0,0\n", "line 1: expected a header row"),
    ],
)
def test_unclear_tables_are_refused_with_their_line(with_table, table, cause):
    with pytest.raises(InputError, match=f"table.csv, {cause}"):
        with_table(WITH_NODES, table)


def test_a_tables_own_ids_are_what_the_problem_refers_to(with_table):
    text = WITH_NODES.replace("node: 0", "node: 3")
    problem = with_table(text, "id,x,y\n3,0,0\n2,4,0\n1,8,0\n0,4,3\n")
    assert problem.spec.supports[0].node == 0
    assert problem.spec.ground_structure.bars[0] == (3, 2)
    assert "id 3 is node 0" in problem.warnings[0]
    assert Problem(**problem.to_dict()) == problem


def test_a_bar_table_gives_areas_and_its_lines(with_table, tmp_path):
    problem = with_table(WITH_BARS, "From;To;Area\n0;1;2,5\n1;2;3\n")
    assert (problem.spec.ground_structure.bars, problem.spec.ground_structure.areas) == (((0, 1), (1, 2)), (2.5, 3))
    assert problem.source_files == (tmp_path / "problem.yaml", tmp_path / "table.csv")
    with pytest.raises(InputError, match=r"table.csv, line 4: ground_structure.bars\[1\]: there is no node 9"):
        with_table(WITH_BARS, "start,end\n0,1\n\n1,9\n")


def test_section_tables(with_table, tmp_path):
    problem = with_table(WITH_SECTIONS, "Section;A;I;price\nRöhre 1,5;1,5;0,4;9\n", "cp1252")
    (tmp_path / "table.csv").unlink()
    sections = problem.with_value("name", "later").to_dict()["limits"]["area"]["sections"]
    assert sections == [{"name": "Röhre 1,5", "area": 1.5, "second_moment": 0.4}]
    assert "ignored columns: 'price'" in problem.warnings[1]
    assert "buckling is not checked" in with_table(WITH_SECTIONS, "name,area\nrod,2\n").warnings[0]
    with pytest.raises(InputError, match="a name or an area"):
        with_table(WITH_SECTIONS, "2,4\n")
    assert "check their units" in with_table(WITH_SECTIONS, "name,area,I\nrod,2,40000\n").warnings[0]
