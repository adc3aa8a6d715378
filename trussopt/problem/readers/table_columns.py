"""The columns of each kind of table, and the names that people give them."""

from dataclasses import dataclass, field

from trussopt.problem.checks.caps import MAX_LISTED_BARS, MAX_NODES, MAX_SECTIONS
from trussopt.problem.schema.sections import DIMENSIONS

Row = tuple[int, list[str]]  # a line number and its cells
MOMENT, RADIUS = "second_moment", "radius_of_gyration"
_QUANTITIES = {"x": "length", "y": "length", "z": "length", "area": "area", MOMENT: MOMENT, RADIUS: "length"}
_QUANTITIES |= dict.fromkeys(DIMENSIONS, "length")
SHAPE_KEYS = (*DIMENSIONS, "finish")


@dataclass(frozen=True, eq=False)
class TableKind:
    noun: str
    names: dict[str, str]
    """Each column's headings, as a pattern for their letters and digits in lower case."""
    required: tuple[str, ...]
    vector: tuple[str, ...]
    """The columns of one entry, in the order of a table without a header."""
    most_rows: int
    other_names: dict[str, str] = field(default_factory=dict)
    """Headings that count only where no column has one of the usual names."""


@dataclass(frozen=True)
class Column:
    key: str
    index: int
    heading: str = ""
    unit: str = ""
    power: int = 0
    """The power of ten that the heading puts on the unit."""
    one_axis: bool = False
    """Whether it is about one named axis, which need not be the weakest."""
    second_choice: bool = False

    @property
    def quantity(self) -> str | None:
        return _QUANTITIES.get(self.key)


_ID = "id|no|nr|number|index|label|name"
_AREA = "a|area|(cross)?section(al)?area"
_MOMENT_IN_WORDS = "(second|2nd)moments?(ofarea|ofinertia)?|(moments?of)?inertia"
SECTION_AXIS = "((about)?(axis)?([xyzuv]|xx|yy|zz|uu|vv|1|2|11|22|major|minor|strong|weak|max)(axis)?)"
NODES = TableKind(
    "node",
    {axis: f"(coord(inate)?|pos(ition)?)?{axis}(coord(inate)?|pos(ition)?)?" for axis in "xyz"}
    | {"id": f"(node|joint|point)({_ID})?|{_ID}"},
    ("x", "y"),
    ("x", "y", "z"),
    MAX_NODES,
)
BARS = TableKind(
    "bar",
    {
        "start": "(node|joint)?(start|from|first|i)(node|joint)?|(node|joint|n|end)[1a]",
        "end": "(node|joint)?(end|to|second|j)(node|joint)?|(node|joint|n|end)[2b]",
        "area": _AREA,
        "section": "(cross)?section(name)?|profile(name)?",
        "id": f"(bar|member|element)({_ID})?|{_ID}",
    },
    ("start", "end"),
    ("start", "end"),
    MAX_LISTED_BARS,
)
SECTIONS = TableKind(
    "section",
    {
        "name": "(section|profile|shape)(name)?|name|designation|label|size",
        "area": _AREA,
        MOMENT: f"(({_MOMENT_IN_WORDS})i?|i)(min|[xy]i[yz]|(?P<axis>{SECTION_AXIS}))?",
        RADIUS: f"(radi(us|i)ofgyration[ir]?|r(?=[xyzuv]|min))(min|(?P<axis>{SECTION_AXIS}))?",
        # Not a bare t, h or b, which the tables of open sections have too.
        "wall": "(design)?wall(thickness)?t?|tdes",
        "diameter": "(outside|outer)?diameterd?|od",
        "depth": "(depth|height)h?",
        "width": "widthb?",
        "finish": "finish",
    },
    ("name", "area"),
    ("name", "area", MOMENT),
    MAX_SECTIONS,
    {
        "name": "sectiondesignation|(serial|section|nominal)size|aiscmanuallabel|profil|bezeichnung|désignation",
        "area": "(gross|(cross)?section(al)?)?area(of(cross)?section)?(a|ag)?|ag",
    },
)
