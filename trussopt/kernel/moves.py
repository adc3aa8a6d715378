"""The changes of topology. A bar stands for its whole bundle, so every move is made in each mirror image too."""

from math import sqrt

from trussopt.kernel.cholesky import ELASTIC, dot, soft_motion, triple
from trussopt.kernel.data import Arena, Bench, below, kernel, uniform
from trussopt.kernel.trial import area_of, far_end, list_bars, pair_between, put, take

# The moves' shares, summed: four on a bar, then those on a joint. What is left goes to shifting a joint.
ADD, DROP, SWING, SWAP, SPLIT, PART, COPY, FOLD, REMOVE = 0.05, 0.23, 0.38, 0.5, 0.64, 0.71, 0.78, 0.85, 0.88


@kernel
def _any_bar(arena: Arena, bench: Bench) -> tuple[int, int]:
    """A bar of the trial, and one of its ends."""
    state = bench.state[0]
    bundle = arena.bundles[bench.parts[below(state, state.parts)].bundle]
    pair = arena.mates[bundle.start + below(state, bundle.stop - bundle.start)]
    return pair, arena.pairs[pair].first if uniform(state) < 0.5 else arena.pairs[pair].second


@kernel
def _can_hold(arena: Arena, bench: Bench, node: int) -> bool:
    return bench.joints[node].degree > 0 or arena.nodes[node].pinned > 0 or arena.nodes[node].support >= 0


@kernel
def _is_new(arena: Arena, bench: Bench, pair: int) -> bool:
    mark = bench.marks[arena.pairs[pair].bundle]
    return mark.place < 0 and mark.barred != bench.state[0].turn


@kernel
def _join_to_any(arena: Arena, bench: Bench, node: int, area: float) -> bool:
    """A new bar from a node to a joint or support, the nearer the likelier."""
    state, chosen = bench.state[0], -1
    chance = 0.5 / arena.rules[0].dimension
    for index in range(arena.nodes[node].near_start, arena.nodes[node].near_stop):
        pair = arena.near[index, 0]
        if _can_hold(arena, bench, arena.near[index, 1]) and _is_new(arena, bench, pair):
            if uniform(state) < chance:
                return put(arena, bench, pair, area)
            if chosen < 0 or uniform(state) < chance:
                chosen = pair
    return put(arena, bench, chosen, area)


@kernel
def _neighbour(arena: Arena, bench: Bench, node: int) -> int:
    count = list_bars(arena, bench, node, 0)
    return far_end(arena, bench.listed[0, below(bench.state[0], count)], node) if count else node


@kernel
def _step_from(arena: Arena, bench: Bench, node: int) -> int:
    return arena.nearby[node, int(uniform(bench.state[0]) ** 2 * arena.nearby.shape[1])]


@kernel
def _hand_over(arena: Arena, bench: Bench, node: int, target: int, share: float) -> None:
    """About that share of a joint's bars now end at the target."""
    for index in range(list_bars(arena, bench, node, 0)):
        pair = bench.listed[0, index]
        other, area = far_end(arena, pair, node), area_of(arena, bench, pair)
        for mirroring in range(1, len(arena.images)):
            if other == arena.images[mirroring, node]:
                other = arena.images[mirroring, target]
                break
        if uniform(bench.state[0]) < share and take(arena, bench, pair):
            put(arena, bench, pair_between(arena, target, other), area)


@kernel
def _split(arena: Arena, bench: Bench, index: int, end: int) -> None:
    """A new joint on a bar or beside it, with its braces."""
    state, pair, area = bench.state[0], arena.pairs[index], area_of(arena, bench, index)
    passed = pair.inner_stop - pair.inner_start
    node = arena.inner[pair.inner_start + below(state, passed)] if passed else end
    if node == end or uniform(state) < 0.5:
        node = _step_from(arena, bench, node)
    first, second = pair_between(arena, pair.first, node), pair_between(arena, node, pair.second)
    if first >= 0 and second >= 0 and take(arena, bench, index):
        is_new = bench.joints[node].degree == 0
        put(arena, bench, first, area)
        put(arena, bench, second, area)
        for _ in range(arena.rules[0].dimension - 1 if is_new else 0):
            _join_to_any(arena, bench, node, area / 4)


@kernel
def _copied_node(arena: Arena, node: int, axis: int, shift: int, flips: int) -> int:
    cell, x, y, z = arena.nodes[node].cell, 0, 0, 0
    for own in range(3):
        last = arena.lattice.shape[own] - 1
        place = last - cell[own] if flips >> own & 1 else cell[own]
        place += shift if own == axis else 0
        if cell[0] < 0 or not 0 <= place <= last:
            return -1
        x, y, z = y, z, place
    return arena.lattice[x, y, z]


@kernel
def _copy_bays(arena: Arena, bench: Bench, index: int) -> None:
    """The bars of a few bays replace those of others, moved along or mirrored, so that a good pattern spreads."""
    state, axis, flips = bench.state[0], 0, 0
    for own in range(3):
        if arena.lattice.shape[own] * uniform(state) > arena.lattice.shape[axis] * uniform(state):
            axis = own
        if uniform(state) < 0.3:
            flips += 1 << own
    one, other = arena.nodes[arena.pairs[index].first].cell[axis], arena.nodes[arena.pairs[index].second].cell[axis]
    low, last = min(one, other), arena.lattice.shape[axis] - 1
    high = min(max(one, other) + int(uniform(state) ** 3 * last), last)
    start = low + (high - low) * (below(state, 3) - 1) if uniform(state) < 0.6 else below(state, last + 1)
    shift = start - (last - high if flips >> axis & 1 else low)
    count, copies = list_bars(arena, bench, -1, 0), 0
    for number in range(count):
        pair = arena.pairs[bench.listed[0, number]]
        one, other = arena.nodes[pair.first].cell[axis], arena.nodes[pair.second].cell[axis]
        if low <= min(one, other) and max(one, other) <= high:
            first = _copied_node(arena, pair.first, axis, shift, flips)
            bench.listed[1, copies] = pair_between(arena, first, _copied_node(arena, pair.second, axis, shift, flips))
            bench.forces[0, copies] = area_of(arena, bench, bench.listed[0, number])
            copies += 1
    for number in range(count):
        pair = arena.pairs[bench.listed[0, number]]
        one, other = arena.nodes[pair.first].cell[axis], arena.nodes[pair.second].cell[axis]
        if start <= min(one, other) and max(one, other) <= start + high - low:
            take(arena, bench, bench.listed[0, number])
    for number in range(copies):
        put(arena, bench, bench.listed[1, number], bench.forces[0, number])


@kernel
def _swap(arena: Arena, bench: Bench, end: int, other: int, area: float) -> None:
    """In place of a bar that has gone, one across its place, or else any at a neighbouring joint."""
    node = _neighbour(arena, bench, end)
    across = pair_between(arena, node, _neighbour(arena, bench, other))
    if across < 0 or not _is_new(arena, bench, across) or not put(arena, bench, across, area):
        _join_to_any(arena, bench, node, area)


@kernel
def make_move(arena: Arena, bench: Bench) -> None:
    """One change, at a random bar. It may leave a mechanism, which ``stop_mechanism`` then braces."""
    state = bench.state[0]
    pair, end = _any_bar(arena, bench)
    other, area, draw = far_end(arena, pair, end), area_of(arena, bench, pair), uniform(state)
    if draw >= SWAP and arena.nodes[end].needed:
        end, other = other, end
    if draw < ADD:
        _join_to_any(arena, bench, end, area * uniform(state))
    elif draw < DROP:
        take(arena, bench, pair)
    elif draw < SWING:
        if take(arena, bench, pair):
            _join_to_any(arena, bench, end, area)
    elif draw < SWAP:
        if take(arena, bench, pair):
            _swap(arena, bench, end, other, area)
    elif draw < SPLIT:
        _split(arena, bench, pair, end)
    elif draw < PART:  # a joint in two
        node = _step_from(arena, bench, end)
        _hand_over(arena, bench, end, node, 0.5)
        put(arena, bench, pair_between(arena, end, node), area)
    elif draw < COPY or arena.nodes[end].needed:
        if arena.lattice.size:
            _copy_bays(arena, bench, pair)
    elif draw < FOLD:  # a joint into its neighbour
        _hand_over(arena, bench, end, other, 1.0)
    elif draw < REMOVE:
        _hand_over(arena, bench, end, -1, 1.0)
    else:
        _hand_over(arena, bench, end, _step_from(arena, bench, end), 1.0)


@kernel
def stop_mechanism(arena: Arena, bench: Bench, freedom: int) -> bool:
    """Add a bar that the mechanism stretches much for its length, with some luck in the choice.

    A bar to a node that is no joint yet is the last resort, as for a flat truss in space.
    """
    state, motion, best, chosen = bench.state[0], bench.vectors[1], 0.0, -1
    soft_motion(bench, ELASTIC, freedom, motion)
    largest, area = 0.0, 0.0
    for index in range(freedom + 1):
        largest = max(largest, abs(motion[index]))
    for place in range(state.parts):
        area += bench.parts[place].area / (2 * state.parts)
    for index in range(freedom // 3 + 1):
        node, own = bench.block_rows[index].node, triple(motion, 3 * index)
        if dot(own, own) < 1e-6 * largest**2:
            continue
        for near in range(arena.nodes[node].near_start, arena.nodes[node].near_stop):
            other = arena.near[near, 1]
            holds, row = _can_hold(arena, bench, other), bench.joints[other].row
            if not holds and best > 1e-6:
                continue
            pair = arena.pairs[arena.near[near, 0]]
            stretch = dot(triple(pair.direction, 0), own)
            if row <= freedom // 3 and bench.block_rows[row].node == other:
                stretch -= dot(triple(pair.direction, 0), triple(motion, 3 * row))
            merit = abs(stretch) / (largest * pair.length * sqrt(pair.length)) * (1.0 if holds else 1e-7)
            if abs(stretch) > 1e-4 * largest and merit > best and _is_new(arena, bench, arena.near[near, 0]):
                merit *= uniform(state)
                if merit > best:
                    best, chosen = merit, arena.near[near, 0]
        state.work += 4 * (arena.nodes[node].near_stop - arena.nodes[node].near_start)
    return put(arena, bench, chosen, area + 1e-300)
