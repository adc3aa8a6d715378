"""Elastic analysis of the trial truss."""

from math import sqrt

from trussopt._arrays import Floats
from trussopt.kernel.cholesky import ELASTIC, assemble, dot, factorise, next_dead, soft_motion, solve, triple
from trussopt.kernel.data import MOTIONS, PULL, PUSH, Arena, Bench, Records, kernel


@kernel
def inner(first: Floats, second: Floats) -> float:
    total = 0.0
    for index in range(len(first)):
        total += first[index] * second[index]
    return total


@kernel
def add_to(target: Floats, factor: float, source: Floats) -> None:
    for index in range(len(source)):
        target[index] += factor * source[index]


@kernel
def clear(vector: Floats) -> None:
    for index in range(len(vector)):
        vector[index] = 0.0


@kernel
def _stand_on(bench: Bench, support: Records, row: int) -> None:
    """A spring is counted like a held direction, since it too can make the truss redundant."""
    state = bench.state[0]
    own = bench.supports[state.supports]
    own.row, own.inclined = row, support.inclined
    for entry in range(9):
        own.held[entry], own.springs[entry % 3] = support.held[entry], support.springs[entry % 3]
    state.supports, state.freedoms = state.supports + 1, state.freedoms - support.restraints


@kernel
def lay_out(arena: Arena, bench: Bench) -> bool:
    """Number the joints, list the bars part by part, and find the skyline. False if it does not fit."""
    state, rows, count, blocks = bench.state[0], 0, 0, 0
    state.freedoms = state.supports = 0
    for index in range(len(arena.nodes)):
        node = arena.nodes[index]
        if (bench.joints[index].degree or node.needed) and not node.pinned:
            row, bench.joints[index].row = bench.block_rows[rows], rows
            row.node, row.first, rows = index, rows, rows + 1
            for axis in range(3):
                row.free[axis] = node.free[axis]
                state.freedoms += node.free[axis]
            if node.support >= 0:
                _stand_on(bench, arena.supports[node.support], rows - 1)
    for place in range(state.parts):
        part = bench.parts[place]
        bundle, part.start = arena.bundles[part.bundle], count
        for mate in range(bundle.start, bundle.stop):
            bar, pair = bench.bars[count], arena.pairs[arena.mates[mate]]
            first = rows if arena.nodes[pair.first].pinned else bench.joints[pair.first].row
            second = rows if arena.nodes[pair.second].pinned else bench.joints[pair.second].row
            bar.pair, bar.table, bar.axial = arena.mates[mate], pair.table, pair.axial
            bar.first, bar.second, count = 3 * first, 3 * second, count + 1
            bench.block_rows[second].first = min(bench.block_rows[second].first, first)
            for axis in range(3):
                bar.direction[axis] = pair.direction[axis]
        part.stop = count
    bench.block_rows[rows].first, state.width = rows, 3 * rows
    for index in range(rows + 1):
        row = bench.block_rows[index]
        row.offset = blocks - row.first
        blocks += index + 1 - row.first
    state.work += 10 * count + 2 * len(arena.nodes)
    return blocks <= bench.factors.shape[1]


@kernel
def apart(bar: Records, moved: Floats) -> tuple[float, float, float]:
    """How far a bar's second end moves against its first."""
    first, second = triple(moved, bar.first), triple(moved, bar.second)
    return second[0] - first[0], second[1] - first[1], second[2] - first[2]


@kernel
def elongation(bar: Records, moved: Floats) -> float:
    return dot(triple(bar.direction, 0), apart(bar, moved))


@kernel
def spring_work(bench: Bench, first: Floats, second: Floats) -> float:
    work = 0.0
    for index in range(bench.state[0].supports):
        support = bench.supports[index]
        for axis in range(3):
            work += support.springs[axis] * first[3 * support.row + axis] * second[3 * support.row + axis]
    return work


@kernel
def add_pull(bar: Records, force: float, loads: Floats) -> None:
    """The loads that a bar's force balances."""
    for axis in range(3):
        loads[bar.first + axis] -= force * bar.direction[axis]
        loads[bar.second + axis] += force * bar.direction[axis]


@kernel
def without_mechanisms(bench: Bench, count: int, vector: Floats) -> None:
    for index in range(min(count, MOTIONS)):
        motion = bench.motions[index, : bench.state[0].width]
        add_to(vector, -inner(motion, vector), motion)


@kernel
def _find_mechanisms(bench: Bench) -> None:
    """An orthonormal basis. The displacements that are limited have no part along it."""
    freedom = -1
    for count in range(min(bench.state[0].dead, MOTIONS)):
        freedom, motion = next_dead(bench, ELASTIC, freedom + 1), bench.motions[count, : bench.state[0].width + 3]
        soft_motion(bench, ELASTIC, freedom, motion)
        without_mechanisms(bench, count, motion)
        add_to(motion, 1 / sqrt(inner(motion, motion)) - 1, motion)


@kernel
def case_forces(arena: Arena, bench: Bench, case: int, forces: Floats) -> None:
    clear(forces)
    for pattern in range(len(arena.loads)):
        add_to(forces, arena.mix[case, pattern], bench.forces[pattern, : len(forces)])


@kernel
def _find_locked_forces(arena: Arena, bench: Bench) -> None:
    state = bench.state[0]
    for index in range(state.bars):
        pull, push = 0.0, 0.0
        for case in range(len(arena.cases)):
            force = 0.0
            for pattern in range(arena.rules[0].first_imposed, len(arena.loads)):
                force += arena.mix[case, pattern] * bench.forces[pattern, index]
            pull, push = max(pull, force), max(push, -force)
        bench.locked[index, PULL], bench.locked[index, PUSH] = pull, push
    state.work += state.bars * len(arena.misfits) * (10 + 2 * len(arena.cases))


@kernel
def analyse(arena: Arena, bench: Bench) -> int:
    """Displacements, forces and each bar's extremes. Returns the freedom of a mechanism that must go, or -1."""
    state, rules = bench.state[0], arena.rules[0]
    for place in range(state.parts):
        for index in range(bench.parts[place].start, bench.parts[place].stop):
            bench.bars[index].stiffness = bench.bars[index].axial * bench.parts[place].area
    assemble(bench, ELASTIC, bench.forces[0])
    state.dead = factorise(bench, ELASTIC)
    if state.dead and rules.stable:
        return next_dead(bench, ELASTIC, 0)
    if state.dead and rules.limits_movement:
        _find_mechanisms(bench)
    for pattern in range(len(arena.loads)):
        moved, gravity = bench.moved[pattern], arena.loads[pattern, len(arena.nodes)]
        for axis in range(3):
            for index in range(state.width // 3):
                moved[3 * index + axis] = arena.loads[pattern, bench.block_rows[index].node, axis]
            for index in range(state.bars if gravity[axis] else 0):
                bar = bench.bars[index]
                weight = gravity[axis] * arena.pairs[bar.pair].half_mass * bar.stiffness / bar.axial
                moved[bar.first + axis] += weight
                moved[bar.second + axis] += weight
        imposed = pattern - rules.first_imposed
        for index in range(state.bars if imposed >= 0 else 0):
            bar = bench.bars[index]
            add_pull(bar, bar.stiffness * arena.misfits[imposed, bar.pair], moved)
        driven = solve(bench, moved)
        if driven >= 0 and imposed < 0:
            return driven
        without_mechanisms(bench, state.dead * rules.limits_movement, moved)
        for index in range(state.bars):
            bench.forces[pattern, index] = bench.bars[index].stiffness * elongation(bench.bars[index], moved)
        for index in range(state.bars if imposed >= 0 else 0):
            bar = bench.bars[index]
            bench.forces[pattern, index] -= bar.stiffness * arena.misfits[imposed, bar.pair]
    if len(arena.misfits):
        _find_locked_forces(arena, bench)
    for index in range(state.bars):
        for group in range(bench.extremes.shape[1]):
            bench.extremes[index, group, PULL] = bench.extremes[index, group, PUSH] = 0.0
    forces = bench.forces[-1, : state.bars]
    for case in range(len(arena.cases)):
        case_forces(arena, bench, case, forces)
        group = arena.cases[case].group
        for index in range(state.bars):
            bench.extremes[index, group, PULL] = max(bench.extremes[index, group, PULL], forces[index])
            bench.extremes[index, group, PUSH] = max(bench.extremes[index, group, PUSH], -forces[index])
    state.work += state.bars * (6 * len(arena.loads) + len(arena.cases) * (4 + len(arena.loads) // 3))
    return -1
