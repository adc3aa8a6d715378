"""Limits on the whole truss, each as a row: while the forces stay, its use is Σ flexibility / area over the parts."""

from math import sqrt

from trussopt._arrays import Floats
from trussopt.kernel.cholesky import LOADED, assemble, dot, factorise, next_dead, soft_motion, solve
from trussopt.kernel.data import PUSH, ROWS, Arena, Bench, kernel
from trussopt.kernel.stiffness import add_to, apart, case_forces, clear, elongation, without_mechanisms

COMPLIANCE = -1  # in place of a freedom
IN_SIGHT = 0.7  # of the worst use: a limit that is used less is left to a later step
MODE_STEPS = 6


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
    if place == ROWS or (place > 0 and abs(bench.rows[place - 1].use) < abs(use) * (1 + 1e-9)):
        return count
    for index in range(min(count, ROWS - 1), place, -1):
        row, before = bench.rows[index], bench.rows[index - 1]
        row.case, row.freedom, row.use = before.case, before.freedom, before.use
    row = bench.rows[place]
    row.case, row.freedom, row.use = case, freedom, use
    return min(count + 1, ROWS)


@kernel
def choose_rows(arena: Arena, bench: Bench) -> int:
    """The most used limits on displacement and compliance. Returns their number."""
    state, count, worst = bench.state[0], 0, 1e-9
    forces, moved = bench.forces[-1, : state.bars], bench.vectors[0, : state.width + 3]
    for case in range(len(arena.cases)):
        if arena.cases[case].per_compliance:
            case_forces(arena, bench, case, forces)
            work = 0.0
            for index in range(state.bars):
                work += forces[index] ** 2 / bench.bars[index].stiffness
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
    return count


@kernel
def fill_row(arena: Arena, bench: Bench, number: int) -> None:
    """By virtual work."""
    state, row = bench.state[0], bench.rows[number]
    forces, virtual = bench.forces[-1, : state.bars], bench.vectors[0, : state.width + 3]
    if row.freedom == COMPLIANCE:
        _case_displacements(arena, bench, row.case, virtual)
        factor = arena.cases[row.case].per_compliance
    else:
        clear(virtual)
        virtual[row.freedom] = 1.0 if row.use > 0 else -1.0
        without_mechanisms(bench, state.dead, virtual)
        solve(bench, virtual)
        factor = arena.per_displacement[row.case, bench.block_rows[row.freedom // 3].node, row.freedom % 3]
    case_forces(arena, bench, row.case, forces)
    for place in range(state.parts):
        part, work = bench.parts[place], 0.0
        for index in range(part.start, part.stop):
            work += forces[index] * elongation(bench.bars[index], virtual)
        bench.flexibility[number, place] = factor * work * part.area
    state.work += 6 * state.bars


@kernel
def _energies(bench: Bench, pushes: Floats, first: Floats, second: Floats) -> tuple[float, float]:
    elastic, softening = 0.0, 0.0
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
            for place in range(state.parts):
                part, energy = bench.parts[place], 0.0
                for index in range(part.start, part.stop):
                    energy += bench.bars[index].stiffness * elongation(bench.bars[index], mode) ** 2
                bench.flexibility[0, place] = use * energy / elastic * part.area
            return use
    return 0.0
