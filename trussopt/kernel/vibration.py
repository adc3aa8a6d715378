"""The trial's lowest modes by subspace iteration, from those of the trial before, and their limits as rows."""

from math import inf, sqrt

from trussopt._arrays import Floats
from trussopt.kernel.cholesky import LOADED, assemble, dot, factorise, next_dead, soft_motion, solve, triple
from trussopt.kernel.data import Arena, Bench, Records, kernel, uniform
from trussopt.kernel.stiffness import add_to, clear, elongation, inner

LEAST_FREQUENCY, MOST_FREQUENCY = -2, -3  # in place of a row's freedom; its case is then the mode
ACCURACY = 2e-4  # of ω². The arena's limits are stricter by as much.
ITERATIONS = 12
LONGEST_STRIDE = 2.0  # the most that one step expects all areas to grow by, over the use


@kernel
def _sixth(arena: Arena, bar: Records) -> float:
    """Of its mass."""
    return arena.pairs[bar.pair].half_mass * bar.stiffness / (3 * bar.axial)


@kernel
def _weigh(arena: Arena, bench: Bench, shape: Floats, forces: Floats) -> None:
    """M times a shape."""
    state = bench.state[0]
    for index in range(state.width // 3):
        mass = arena.nodes[bench.block_rows[index].node].mass
        for axis in range(3):
            forces[3 * index + axis] = mass * shape[3 * index + axis]
    for index in range(state.bars):
        bar = bench.bars[index]
        sixth, first, second = _sixth(arena, bar), triple(shape, bar.first), triple(shape, bar.second)
        for axis in range(3):
            forces[bar.first + axis] += sixth * (2 * first[axis] + second[axis])
            forces[bar.second + axis] += sixth * (first[axis] + 2 * second[axis])
    state.work += 12 * state.bars + 2 * state.width


@kernel
def _turn(first: Floats, second: Floats, cosine: float, sine: float) -> None:
    for index in range(len(first)):
        one, other = first[index], second[index]
        first[index], second[index] = cosine * one + sine * other, cosine * other - sine * one


@kernel
def _iterate(arena: Arena, bench: Bench) -> None:
    """From the forces M·φ to better shapes with φᵀKφ = 1, their forces, and their 1/ω², falling."""
    width, count, shapes, forces = bench.state[0].width, len(arena.modes), bench.shapes[0], bench.shapes[1]
    for mode in range(count):
        shape, force = shapes[mode, :width], forces[mode, :width]
        clear(shape)
        add_to(shape, 1.0, force)
        solve(bench, shapes[mode])
        whole = inner(shape, force)
        for earlier in range(mode):
            share = inner(shapes[earlier, :width], force)
            add_to(shape, -share, shapes[earlier, :width])
            add_to(force, -share, forces[earlier, :width])
        left = inner(shape, force)
        factor = 1 / sqrt(left) if left > 1e-13 * whole else 0.0  # there may be fewer masses than modes
        for index in range(width):
            shape[index], force[index] = factor * shape[index], factor * force[index]
    for mode in range(count):
        _weigh(arena, bench, shapes[mode], forces[mode])
        bench.slowness[mode] = inner(shapes[mode, :width], forces[mode, :width])
    for _ in range(2):  # Jacobi's sweeps; the next iteration goes on with them
        for one in range(count):
            for other in range(one + 1, count):
                both, first, second = (
                    inner(shapes[one, :width], forces[other, :width]),
                    bench.slowness[one],
                    bench.slowness[other],
                )
                half = (first - second) / 2
                if half < 0 or both**2 > 1e-7 * first * second + 1e-30 * first**2:
                    radius = sqrt(half**2 + both**2)
                    cosine, sine = sqrt(max(1 + half / radius, 0.0) / 2), sqrt(max(1 - half / radius, 0.0) / 2)
                    _turn(shapes[one, :width], shapes[other, :width], cosine, sine if both > 0 else -sine)
                    _turn(forces[one, :width], forces[other, :width], cosine, sine if both > 0 else -sine)
                    bench.slowness[one], bench.slowness[other] = first - half + radius, first - half - radius
    bench.state[0].work += 3 * count**2 * width


@kernel
def find_modes(arena: Arena, bench: Bench) -> None:
    """Into ``shapes`` and ``slowness``. The frequencies err on the high side."""
    state, count, before = bench.state[0], len(arena.modes), bench.slowness[len(arena.modes) :]
    for mode in range(count):
        shape, size = bench.shapes[0, mode, : state.width + 3], 0.0
        clear(shape)
        for index in range(state.width):
            shape[index] = bench.last_shapes[mode, bench.block_rows[index // 3].node, index % 3]
            size = max(size, abs(shape[index]))
        # Symmetry would keep a new kind of mode out for ever.
        for index in range(state.width if size == 0 or mode == count - 1 else 0):
            shape[index] += (
                (size if size else 1.0) * (uniform(state) - 0.5) * bench.block_rows[index // 3].free[index % 3]
            )
        _weigh(arena, bench, shape, bench.shapes[1, mode])
        before[mode] = 0.0
    for _ in range(ITERATIONS):
        _iterate(arena, bench)
        settled, worst = True, 1.0
        for mode in range(count):
            limits, now = arena.modes[mode], bench.slowness[mode] + 1e-300
            worst = max(worst, now * limits.least)
            # The further from its limit, the less exactly a mode need be known.
            room = min(abs(1 - now * limits.least / worst) + (worst - 1) / 10, abs(1 - now * limits.most))
            settled &= abs(now - before[mode]) <= now * (ACCURACY + room / 3) or not limits.least + 1 / limits.most
            before[mode] = now
        if settled:
            break
    for mode in range(count):
        for index in range(state.width):
            bench.last_shapes[mode, bench.block_rows[index // 3].node, index % 3] = bench.shapes[0, mode, index]
    state.work += 6 * count * state.width


@kernel
def missed_a_mode(arena: Arena, bench: Bench) -> bool:
    """Whether one lies below the first that was found, and may matter. The next iteration then starts from it."""
    state, blocks, square = bench.state[0], bench.factors[LOADED], 0.0
    for mode in range(len(arena.modes)):
        square = max(square, arena.modes[mode].least)
    square = min(square, 1 / bench.slowness[0]) * (1 - ACCURACY)
    clear(bench.forces[-1, : state.bars])
    assemble(bench, LOADED, bench.forces[-1])
    for axis in range(3):
        for index in range(state.width // 3):
            row = bench.block_rows[index]
            blocks[row.offset + index].entries[4 * axis] -= square * arena.nodes[row.node].mass
        for index in range(state.bars):
            bar = bench.bars[index]
            first, second, sixth = bar.first // 3, bar.second // 3, square * _sixth(arena, bar)
            blocks[bench.block_rows[first].offset + first].entries[4 * axis] -= 2 * sixth
            blocks[bench.block_rows[second].offset + second].entries[4 * axis] -= 2 * sixth
            if max(bar.first, bar.second) < state.width:
                blocks[bench.block_rows[second].offset + first].entries[4 * axis] -= sixth
    if not factorise(bench, LOADED):
        return False
    motion = bench.vectors[1]
    soft_motion(bench, LOADED, next_dead(bench, LOADED, 0), motion)
    for index in range(state.width):
        bench.last_shapes[-2, bench.block_rows[index // 3].node, index % 3] = motion[index]
    return True


@kernel
def fill_mode_row(arena: Arena, bench: Bench, number: int) -> None:
    """While the inertia forces stay, 1/ω² goes with the mode's flexibility times its mass, which areas change too."""
    state, row = bench.state[0], bench.rows[number]
    shape, flexibility, weights = bench.shapes[0, row.case], bench.flexibility[number], bench.weights[number]
    strain, mass = 0.0, 0.0  # the bars' shares; the rest is in springs and in the nodes' masses
    for place in range(state.parts):
        part, flexibility[place], weights[place] = bench.parts[place], 0.0, 0.0
        for index in range(part.start, part.stop):
            bar = bench.bars[index]
            first, second = triple(shape, bar.first), triple(shape, bar.second)
            flexibility[place] += bar.stiffness * elongation(bar, shape) ** 2
            weights[place] += 2 * _sixth(arena, bar) * (dot(first, first) + dot(first, second) + dot(second, second))
        weights[place] /= bench.slowness[row.case] + 1e-300
        strain, mass = strain + flexibility[place], mass + weights[place]
    state.work += 25 * state.bars
    if row.freedom == MOST_FREQUENCY:  # stiffness and mass change places
        row.constant, row.factor = row.use * (1 - strain - mass), inf
        for place in range(state.parts):
            area, own = bench.parts[place].area, flexibility[place]
            flexibility[place], weights[place] = row.use * weights[place] * area, row.use * own / area
        return
    # With all areas times s, the use is multiplied by (strain / s + 1 − strain)·(1 − mass + mass·s).
    room = 1 / row.use - strain * mass - (1 - strain) * (1 - mass)
    root = room**2 - 4 * strain * (1 - strain) * mass * (1 - mass)
    row.factor = 2 * strain * (1 - mass) / (room + sqrt(root)) if room > 0 and root > 0 else inf
    # The product is made a sum about the areas that seem likely.
    stride, softer, heavier = max(row.factor, 1.0), 1 - strain, 1 - mass
    stride = min(stride, LONGEST_STRIDE * row.use)
    for place in range(state.parts):
        growth = max(bench.parts[place].need / bench.parts[place].area, stride)
        softer, heavier = softer + flexibility[place] / growth, heavier + weights[place] * growth
    row.constant = row.use * (heavier * (1 - strain) + softer * (1 - mass - heavier))
    for place in range(state.parts):
        flexibility[place] *= row.use * heavier * bench.parts[place].area
        weights[place] *= row.use * softer / bench.parts[place].area
