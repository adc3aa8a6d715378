"""The arrays that the kernel works on."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from trussopt._arrays import Floats, Ints

Records: TypeAlias = Any  # an array of one of the record types below, or one of its records
_Function = TypeVar("_Function", bound=Callable[..., Any])

FUNCTIONS: list[Callable[..., Any]] = []
# Saved layouts: where the chain is, and then the best different ones that it has met.
PRESENT, FIRST_ELITE, SLOTS = 0, 1, 7
ROWS = 8  # limits on the whole truss that one step of sizing heeds
MOTIONS = 32  # mechanisms that are taken out of the displacements
LOST = 1e15  # times its use, the price of a truss that no more area would mend
PULL, PUSH, BEST_PULL, BEST_PUSH = range(4)
MODULUS = 2**31 - 1


def kernel(function: _Function) -> _Function:
    """Marks a function for compiling. It stays plain Python, so it also runs without that."""
    FUNCTIONS.append(function)
    return function


def _record(*, ints: str = "", floats: str = "", **arrays: tuple[type, int]) -> np.dtype:
    fields = [(name, np.int64) for name in ints.split()] + [(name, np.float64) for name in floats.split()]
    return np.dtype((np.record, np.dtype([*fields, *((name, *form) for name, form in arrays.items())], align=True)))


def records(kind: np.dtype, /, **fields: object) -> Records:
    """As many as the first field has values."""
    made = np.zeros(len(np.asarray(next(iter(fields.values())))), kind)
    for name, values in fields.items():
        made[name] = values
    return made


# A node is needed if it has a load or a mass, and anchored if it or a mirror image is needed or supported.
NODE = _record(
    ints="needed anchored pinned unheld support near_start near_stop pair_start pair_stop",
    floats="mass",
    point=(float, 3),
    free=(np.int64, 3),
    cell=(np.int64, 3),
)
# One that is sprung or inclined. Its node counts as free, and ``held`` projects on the directions in which it is not.
SUPPORT = _record(ints="restraints inclined", springs=(float, 3), held=(float, 9))
MODE = _record(floats="least most")  # of inertia·ω²
PAIR = _record(
    ints="first second bundle table inner_start inner_stop", floats="length axial half_mass", direction=(float, 3)
)
BUNDLE = _record(ints="start stop kind options stocked required shared key", floats="cost least most")
RULES = _record(
    ints="dimension stable limits_movement limits_sideways constant_chords most_sections first_imposed",
    floats="buckling_factor bar_price crossing_price",
)
CASE = _record(ints="group limits_movement limits_sideways", floats="per_compliance")


class Arena(NamedTuple):
    """Nodes are in the order that keeps K narrow, and a pair's first node is the earlier one."""

    rules: Records  # (1,)
    nodes: Records
    pairs: Records  # the candidate bars, by first and then second node
    bundles: Records
    supports: Records  # a node's ``support`` is its place here, or -1
    modes: Records  # those that are limited and a few more; empty without limits on frequency
    mates: Ints  # the pairs of each bundle
    near: Ints  # (2·pairs, 2): the pairs at each node, shortest first, with their far ends
    inner: Ints  # the nodes that each pair passes through, from its first on
    nearby: Ints  # (nodes, a few): where a joint may step
    images: Ints  # (mirrorings, nodes), the identity first
    lattice: Ints  # (cells along x, y, z): the node in each, or -1; empty off a grid
    loads: Floats  # (patterns, nodes + 1, 3); the last row is the pattern's gravity
    misfits: Floats  # (patterns from ``first_imposed`` on, pairs); those patterns have no loads
    mix: Floats  # (cases, patterns): each case is a sum of these few patterns
    cases: Records
    per_displacement: Floats  # (cases, nodes, 3): one over the allowed value
    sizes: Floats  # (kinds, options): stock areas, or a ladder to interpolate on
    rigidities: Floats  # like sizes: π²EI
    sections: Ints  # like sizes: a number for each stock section, by rising area over all kinds
    options: Ints  # (kinds, sections): the reverse, or -1
    strength: Floats  # (tables, groups of cases, options, 4): forces that a bar can take, and the most up to there
    table_lengths: Floats  # (tables,), rising within a kind to an infinite last one


def empty_arena() -> Arena:
    """Of the right types, to compile for."""
    records = (np.zeros(1, kind) for kind in (RULES, NODE, PAIR, BUNDLE, SUPPORT, MODE))
    indices = (np.zeros((1,) * rank, np.intp) for rank in (1, 2, 1, 2, 2, 3))
    loads, mix, per_displacement, sizes, strength, lengths = (np.zeros((1,) * rank) for rank in (3, 2, 3, 2, 4, 1))
    numbers = np.zeros((1, 1), np.intp)
    cases, stock = np.zeros(1, CASE), (sizes, sizes, numbers, numbers)
    return Arena._make([*records, *indices, loads, mix, mix, cases, per_displacement, *stock, strength, lengths])


STATE = _record(ints="parts bars key width freedoms dead supports seed turn", floats="work")
JOINT = _record(ints="degree row", span=(float, 6))
MARK = _record(ints="place barred")
PART = _record(
    ints="bundle option need_option tried_option kept_option start stop chord suitable",
    floats="area need floor kept drive burden",
)
SAVED = _record(ints="bundle option", floats="area")
HEAD = _record(ints="parts key", floats="price")
BAR = _record(ints="pair table next is_next first second", floats="axial stiffness strut_length", direction=(float, 3))
BLOCK_ROW = _record(ints="node first offset", floats="scale", free=(np.int64, 3))
BLOCK = _record(entries=(float, 9))
HOLD = _record(ints="row inclined", springs=(float, 3), held=(float, 9))
# All areas times ``factor`` meet a row. It has a ``reach``, its greatest multiplier, unless its use goes with 1 / area.
ROW = _record(ints="case freedom", floats="use multiplier constant factor reach")
KNOWN = _record(ints="key", floats="price")


class Bench(NamedTuple):
    """A *part* is a bundle of the trial truss. K has a row of 3 × 3 blocks for each joint that can move.

    Vectors have three entries for each of those, ``width`` in all, and three more that are always 0 for the rest.
    """

    state: Records  # (1,)
    joints: Records  # (nodes,)
    marks: Records  # (bundles,): the place of each among the parts or -1, and the turn in which it was taken out
    parts: Records
    saved: Records  # (SLOTS, parts)
    heads: Records  # (SLOTS,)
    bars: Records
    block_rows: Records
    supports: Records  # those of the arena's that the trial stands on
    factors: Records  # (2, blocks): Cholesky's, of K and of K with the geometric stiffness, within the skyline
    pivots: Floats  # (2, width): one over the diagonal, or 0 where that vanished or a support holds
    moved: Floats  # (patterns, width)
    forces: Floats  # (patterns + 1, bars); the last row is for one case at a time
    extremes: Floats  # (bars, groups of cases, 2): the greatest pull and push
    locked: Floats  # (bars, 2): the same of the imposed strains alone
    vectors: Floats  # (4, width)
    motions: Floats  # (MOTIONS, width)
    shapes: Floats  # (2, modes, width): φ with φᵀKφ = 1, and M·φ
    slowness: Floats  # (2·modes,): φᵀMφ, and then its values an iteration before
    last_shapes: Floats  # (modes, nodes, 3), to start from
    rows: Records  # (ROWS,): the use of each is its constant + Σ flexibility / area + Σ weight · area
    flexibility: Floats  # (ROWS + 1, parts); last, the least areas
    weights: Floats  # (ROWS, parts)
    listed: Ints  # (2, bars), for the moves
    known: Records  # prices of layouts already seen, by key


def new_bench(arena: Arena, most_parts: int, most_bars: int, seed: int) -> Bench:
    patterns, groups, modes = len(arena.loads), arena.strength.shape[1], len(arena.modes)
    rows = int(min(len(arena.nodes), 2 * most_bars + arena.nodes["needed"].sum())) + 1
    size = 3 * rows
    bench = Bench(
        state=np.zeros(1, STATE),
        joints=np.zeros(len(arena.nodes), JOINT),
        marks=np.zeros(len(arena.bundles), MARK),
        parts=np.zeros(most_parts, PART),
        saved=np.zeros((SLOTS, most_parts), SAVED),
        heads=np.zeros(SLOTS, HEAD),
        bars=np.zeros(most_bars, BAR),
        block_rows=np.zeros(rows, BLOCK_ROW),
        supports=np.zeros(len(arena.supports), HOLD),
        factors=np.empty((2, rows * min(rows // 2 + 1, 1000)), BLOCK),
        pivots=np.zeros((2, size)),
        moved=np.zeros((patterns, size)),
        forces=np.zeros((patterns + 1, most_bars)),
        extremes=np.zeros((most_bars, groups, 2)),
        locked=np.zeros((most_bars, 2)),
        vectors=np.zeros((4, size)),
        motions=np.zeros((MOTIONS, size)),
        shapes=np.zeros((2, modes, size)),
        slowness=np.zeros(2 * modes),
        last_shapes=np.zeros((modes, len(arena.nodes), 3)),
        rows=np.zeros(ROWS, ROW),
        flexibility=np.zeros((ROWS + 1, most_parts)),
        weights=np.zeros((ROWS, most_parts)),
        listed=np.zeros((2, most_bars), np.intp),
        known=np.zeros(1 << 15, KNOWN),
    )
    bench.marks["place"], bench.marks["barred"], bench.heads["price"] = -1, -1, np.inf
    bench.state["seed"] = 1 + seed % (MODULUS - 1)
    return bench


@kernel
def uniform(state: Records) -> float:
    """In (0, 1), by Park and Miller's generator, which needs no unsigned overflow."""
    state.seed = state.seed * 48271 % MODULUS
    return state.seed / MODULUS


@kernel
def below(state: Records, count: int) -> int:
    return int(uniform(state) * count)
