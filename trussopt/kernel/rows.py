"""Limits on the whole truss, each as a row: while the forces stay, its use is Σ flexibility / area over the parts.

Springs and imposed strains add a constant to that, and a frequency also a term for the parts' mass.
"""

from math import inf, sqrt

from trussopt._arrays import Floats
from trussopt.kernel.cholesky import LOADED, assemble, dot, factorise, next_dead, soft_motion, solve
from trussopt.kernel.data import PUSH, ROWS, Arena, Bench, kernel
from trussopt.kernel.stiffness import (
    add_pull,
    add_to,
    apart,
    case_forces,
    clear,
    elongation,
    spring_work,
    without_mechanisms,
)
from trussopt.kernel.vibration import LEAST_FREQUENCY, MOST_FREQUENCY, fill_mode_row, find_modes

COMPLIANCE = -1  # in place of a freedom
IN_SIGHT = 0.7  # of the worst use: a limit that is used less is left to a later step
MODE_STEPS = 6
REACH = 1e3  # of the price: a row whose multiplier would be more cannot be met


@kernel
def _case_displacements(arena: Arena, bench: Bench, case: int, moved: Floats) -> None:
    clear(moved)
    for pattern in range(len(arena.loads)):
        add_to(moved, arena.mix[case, pattern], bench.moved[pattern, : len(moved)])


@kernel
def _enter(bench: Bench, count: int, case: int, freedom: int, use: float) -> int:
    """Keep the rows sorted by falling size of use. An equal use is that of a mirror image, and adds nothing."""
    place = count
    while place > 0 and abs(bench.rows[place - 1].use) < abs(use) * (1 - 1e-9):
        place -= 1
    repeats = place > 0 and abs(bench.rows[place - 1].use) < abs(use) * (1 + 1e-9)
    if place == ROWS or (repeats and freedom >= COMPLIANCE):
        return count
    for index in range(min(count, ROWS - 1), place, -1):
        row, before = bench.rows[index], bench.rows[index - 1]
        row.case, row.freedom, row.use = before.case, before.freedom, before.use
    row = bench.rows[place]
    row.case, row.freedom, row.use = case, freedom, use
    return min(count + 1, ROWS)


@kernel
def _is_proportional(arena: Arena, bench: Bench) -> bool:
    """Whether twice the areas give half the displacements."""
    return bench.state[0].supports == 0 and len(arena.misfits) == 0


@kernel
def _work_of_loads(arena: Arena, bench: Bench, case: int) -> float:
    state, work = bench.state[0], 0.0
    forces, moved = bench.forces[-1, : state.bars], bench.vectors[0, : state.width + 3]
    case_forces(arena, bench, case, forces)
    if _is_proportional(arena, bench):
        for index in range(state.bars):
            work += forces[index] ** 2 / bench.bars[index].stiffness
        return work
    _case_displacements(arena, bench, case, moved)
    for index in range(state.bars):
        work += forces[index] * elongation(bench.bars[index], moved)
    return max(work + spring_work(bench, moved, moved), 0.0)


@kernel
def _enter_modes(arena: Arena, bench: Bench, count: int) -> int:
    """Even those far from their limits, since nothing else may keep the bars that they strain from shrinking."""
    find_modes(arena, bench)
    for mode in range(len(arena.modes)):
        limits, slowness = arena.modes[mode], bench.slowness[mode]
        if limits.least * slowness > 1e-9:
            count = _enter(bench, count, mode, LEAST_FREQUENCY, limits.least * slowness)
        if limits.most < inf:
            count = _enter(bench, count, mode, MOST_FREQUENCY, 1 / max(limits.most * slowness, 1e-6))
    return count


@kernel
def choose_rows(arena: Arena, bench: Bench) -> int:
    """The most used limits on displacement, compliance and frequency. Returns their number."""
    state, count, worst = bench.state[0], 0, 1e-9
    moved = bench.vectors[0, : state.width + 3]
    for case in range(len(arena.cases)):
        if arena.cases[case].per_compliance:
            work = _work_of_loads(arena, bench, case)
            count = _enter(bench, count, case, COMPLIANCE, work * arena.cases[case].per_compliance)
        if arena.cases[case].limits_movement:
            _case_displacements(arena, bench, case, moved)
            for index in range(state.width):
                use = moved[index] * arena.per_displacement[case, bench.block_rows[index // 3].node, index % 3]
                if abs(use) > IN_SIGHT * worst:
                    count, worst = _enter(bench, count, case, index, use), max(worst, abs(use))
            state.work += 3 * state.width
    while count and abs(bench.rows[count - 1].use) < IN_SIGHT * min(abs(bench.rows[0].use), 1.0):
        count -= 1
    return _enter_modes(arena, bench, count) if len(arena.modes) else count


@kernel
def _respond_to_loads_alone(bench: Bench, forces: Floats, moved: Floats) -> None:
    """A case's displacements lose what the imposed strains add. Its loads are what bars and springs balance."""
    state, loads = bench.state[0], bench.vectors[2, : len(moved)]
    clear(loads)
    for index in range(state.bars):
        add_pull(bench.bars[index], forces[index], loads)
    for index in range(state.supports):
        support = bench.supports[index]
        for axis in range(3):
            loads[3 * support.row + axis] += support.springs[axis] * moved[3 * support.row + axis]
    solve(bench, loads)
    clear(moved)
    add_to(moved, 1.0, loads)


@kernel
def fill_row(arena: Arena, bench: Bench, number: int) -> None:
    state, row = bench.state[0], bench.rows[number]
    row.constant, row.factor, row.reach = 0.0, abs(row.use), 0.0
    if row.freedom < COMPLIANCE:
        fill_mode_row(arena, bench, number)
    else:
        _fill_by_virtual_work(arena, bench, number)
        if _is_proportional(arena, bench):
            return
        row.constant = abs(row.use)
        for place in range(state.parts):
            row.constant -= bench.flexibility[number, place] / bench.parts[place].area
            bench.weights[number, place] = 0.0
        row.factor = (abs(row.use) - row.constant) / (1 - row.constant) if row.constant < 1 else inf
    if abs(row.use) <= 1:
        row.factor = 1.0
    for place in range(state.parts):
        part = bench.parts[place]
        row.reach += REACH * max(abs(row.use), 1.0) * arena.bundles[part.bundle].cost * max(part.area, part.need)


@kernel
def _fill_by_virtual_work(arena: Arena, bench: Bench, number: int) -> None:
    state, row = bench.state[0], bench.rows[number]
    forces, virtual = bench.forces[-1, : state.bars], bench.vectors[0, : state.width + 3]
    case_forces(arena, bench, row.case, forces)
    if row.freedom == COMPLIANCE:
        _case_displacements(arena, bench, row.case, virtual)
        if len(arena.misfits):
            _respond_to_loads_alone(bench, forces, virtual)
        factor = arena.cases[row.case].per_compliance
    else:
        clear(virtual)
        virtual[row.freedom] = 1.0 if row.use > 0 else -1.0
        without_mechanisms(bench, state.dead, virtual)
        solve(bench, virtual)
        factor = arena.per_displacement[row.case, bench.block_rows[row.freedom // 3].node, row.freedom % 3]
    for place in range(state.parts):
        part, work = bench.parts[place], 0.0
        for index in range(part.start, part.stop):
            work += forces[index] * elongation(bench.bars[index], virtual)
        bench.flexibility[number, place] = factor * work * part.area
    state.work += 6 * state.bars


@kernel
def _energies(bench: Bench, pushes: Floats, first: Floats, second: Floats) -> tuple[float, float]:
    elastic, softening = spring_work(bench, first, second), 0.0
    for index in range(bench.state[0].bars):
        bar = bench.bars[index]
        along = elongation(bar, first) * elongation(bar, second)
        elastic += bar.stiffness * along
        softening += pushes[index] * (dot(apart(bar, first), apart(bar, second)) - along)
    return elastic, softening


@kernel
def _improve_mode(bench: Bench, pushes: Floats, mode: Floats) -> None:
    """The best mix of the mode and one step of inverse iteration, which alone could drift to a mode in tension."""
    state, step = bench.state[0], bench.vectors[2, : bench.state[0].width + 3]
    elastic, softening = _energies(bench, pushes, mode, mode)
    clear(step)
    for index in range(state.bars):
        bar = bench.bars[index]
        stretch = elongation(bar, mode)
        for axis in range(3):
            across = pushes[index] * (apart(bar, mode)[axis] - stretch * bar.direction[axis])
            step[bar.second + axis] += across
            step[bar.first + axis] -= across
    solve(bench, step)
    add_to(step, -softening / elastic, mode[: len(step)])
    own_elastic, own_softening = _energies(bench, pushes, step, step)
    if own_elastic > 1e-12 * elastic:
        half = (softening / elastic - own_softening / own_elastic) / 2
        add_to(mode, 1 / (half + sqrt(half**2 + own_elastic / elastic)), step)
    state.work += 80 * state.bars


@kernel
def buckling_row(arena: Arena, bench: Bench) -> float:
    """0 if the truss stands. Otherwise its use of global buckling in some mode, which becomes the first row."""
    state, factor = bench.state[0], arena.rules[0].buckling_factor
    pushes = bench.forces[-1, : state.bars]
    # If it stands with every bar at its greatest compression, it does in each case.
    for case in range(-1, len(arena.cases)):
        case_forces(arena, bench, max(case, 0), pushes)
        for index in range(state.bars):
            pushes[index] *= -1
            for group in range(bench.extremes.shape[1] if case < 0 else 0):
                pushes[index] = max(pushes[index], bench.extremes[index, group, PUSH])
            pushes[index] *= factor / arena.pairs[bench.bars[index].pair].length
        assemble(bench, LOADED, pushes)
        failed = next_dead(bench, LOADED, 0) if factorise(bench, LOADED) else -1
        if failed < 0 and case < 0:
            break
        if failed >= 0 and case >= 0:
            mode = bench.vectors[1]
            soft_motion(bench, LOADED, failed, mode)
            for _ in range(MODE_STEPS):
                _improve_mode(bench, pushes, mode)
            elastic, softening = _energies(bench, pushes, mode, mode)
            use = max(softening / elastic, 1.0)
            # A spring's share is asked of the bars: more area may do no good, and the next step will tell.
            bench.rows[0].constant = bench.rows[0].reach = 0.0
            elastic = max(elastic - spring_work(bench, mode, mode), 0.1 * elastic)
            for place in range(state.parts):
                part, energy = bench.parts[place], 0.0
                for index in range(part.start, part.stop):
                    energy += bench.bars[index].stiffness * elongation(bench.bars[index], mode) ** 2
                bench.flexibility[0, place] = use * energy / elastic * part.area
            return use
    return 0.0
