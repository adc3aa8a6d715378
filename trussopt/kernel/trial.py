"""The trial truss as a set of bundles: putting in, taking out, saving, and the tidying that follows every move."""

from trussopt.kernel.data import Arena, Bench, kernel

IN_LINE = 1 - 1e-9


@kernel
def pair_between(arena: Arena, one: int, other: int) -> int:
    """The candidate that joins two nodes, or -1."""
    if one < 0 or other < 0:
        return -1
    node, second = arena.nodes[min(one, other)], max(one, other)
    low, high = node.pair_start, node.pair_stop
    while low < high:
        middle = (low + high) >> 1
        if arena.pairs[middle].second < second:
            low = middle + 1
        else:
            high = middle
    return low if low < node.pair_stop and arena.pairs[low].second == second else -1


@kernel
def far_end(arena: Arena, pair: int, node: int) -> int:
    return arena.pairs[pair].first + arena.pairs[pair].second - node


@kernel
def area_of(arena: Arena, bench: Bench, pair: int) -> float:
    """0 if the bar is absent."""
    place = bench.marks[arena.pairs[pair].bundle].place
    return bench.parts[place].area if place >= 0 else 0.0


@kernel
def _count(arena: Arena, bench: Bench, index: int, change: int) -> None:
    bundle, state = arena.bundles[index], bench.state[0]
    for mate in range(bundle.start, bundle.stop):
        pair = arena.pairs[arena.mates[mate]]
        bench.joints[pair.first].degree += change
        bench.joints[pair.second].degree += change
    state.bars += change * (bundle.stop - bundle.start)
    state.parts += change
    state.key ^= bundle.key


@kernel
def put(arena: Arena, bench: Bench, pair: int, area: float) -> bool:
    """Add a bar with all that share its area. Says whether it is there now."""
    if pair < 0:
        return False
    index, state = arena.pairs[pair].bundle, bench.state[0]
    bundle, mark = arena.bundles[index], bench.marks[index]
    if mark.place < 0:
        if state.parts == len(bench.parts) or state.bars + bundle.stop - bundle.start > len(bench.bars):
            return False
        mark.place = state.parts
        part = bench.parts[mark.place]
        part.bundle, part.area, part.option = index, 0.0, -1
        _count(arena, bench, index, 1)
    part = bench.parts[mark.place]
    if area > part.area:
        part.area, part.option = min(max(area, bundle.least), bundle.most), -1
    return True


@kernel
def take(arena: Arena, bench: Bench, pair: int) -> bool:
    """Remove a bar with all that share its area. Says whether any went."""
    index, state = arena.pairs[pair].bundle, bench.state[0]
    mark = bench.marks[index]
    if mark.place < 0 or arena.bundles[index].required:
        return False
    part, last = bench.parts[mark.place], bench.parts[state.parts - 1]
    part.bundle, part.area, part.option = last.bundle, last.area, last.option
    bench.marks[part.bundle].place = mark.place
    mark.place, mark.barred = -1, state.turn
    _count(arena, bench, index, -1)
    return True


@kernel
def save(bench: Bench, slot: int, price: float) -> None:
    state, head = bench.state[0], bench.heads[slot]
    head.parts, head.key, head.price = state.parts, state.key, price
    for place in range(state.parts):
        part, saved = bench.parts[place], bench.saved[slot, place]
        saved.bundle, saved.option, saved.area = part.bundle, part.option, part.area


@kernel
def restore(arena: Arena, bench: Bench, slot: int) -> None:
    """Only the bundles that differ are counted again."""
    before = bench.state[0].parts
    for place in range(max(before, bench.heads[slot].parts)):
        if place < before:
            old = bench.parts[place].bundle
            if place >= bench.heads[slot].parts or old != bench.saved[slot, place].bundle:
                bench.marks[old].place = -1
                _count(arena, bench, old, -1)
    for place in range(bench.heads[slot].parts):
        part, saved = bench.parts[place], bench.saved[slot, place]
        if bench.marks[saved.bundle].place < 0:
            bench.marks[saved.bundle].place = place
            _count(arena, bench, saved.bundle, 1)
        part.bundle, part.option, part.area = saved.bundle, saved.option, saved.area


@kernel
def list_bars(arena: Arena, bench: Bench, node: int, row: int) -> int:
    """The trial's bars at a node, or all of them for -1, into a row of ``listed``. Returns their number."""
    count = 0
    for place in range(bench.state[0].parts):
        bundle = arena.bundles[bench.parts[place].bundle]
        for mate in range(bundle.start, bundle.stop):
            pair = arena.pairs[arena.mates[mate]]
            if node < 0 or pair.first == node or pair.second == node:
                bench.listed[row, count] = arena.mates[mate]
                count += 1
    return count


@kernel
def cosine_between(arena: Arena, one: int, other: int) -> float:
    first, second = arena.pairs[one].direction, arena.pairs[other].direction
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


@kernel
def _split_at_joint(arena: Arena, bench: Bench, index: int) -> bool:
    pair = arena.pairs[index]
    for inner in range(pair.inner_start, pair.inner_stop):
        node = arena.inner[inner]
        if bench.joints[node].degree or arena.nodes[node].needed:
            area = area_of(arena, bench, index)
            if not take(arena, bench, index):
                return False
            put(arena, bench, pair_between(arena, pair.first, node), area)
            put(arena, bench, pair_between(arena, node, pair.second), area)
            return True
    return False


@kernel
def _dissolve(arena: Arena, bench: Bench, node: int) -> bool:
    """A free joint with too few bars passes no force, except along two in line, which become one."""
    count, through, area = list_bars(arena, bench, node, 0), -1, 0.0
    for one in range(count):
        first = bench.listed[0, one]
        bundle = arena.bundles[arena.pairs[first].bundle]
        if bundle.required or bundle.shared:
            return False
        for other in range(one):
            second = bench.listed[0, other]
            if abs(cosine_between(arena, first, second)) > IN_LINE:
                through = pair_between(arena, far_end(arena, first, node), far_end(arena, second, node))
                if through < 0 or arena.pairs[through].inner_start == arena.pairs[through].inner_stop:
                    return False
                area = max(area_of(arena, bench, first), area_of(arena, bench, second))
    for one in range(count):
        take(arena, bench, bench.listed[0, one])
    put(arena, bench, through, area)
    return True


@kernel
def tidy(arena: Arena, bench: Bench, too_few: int) -> None:
    """Bars are split at the joints that they pass, and free joints with up to ``too_few`` bars go."""
    state = bench.state[0]
    for _ in range(8):
        changed, place = False, 0
        while place < state.parts:
            bundle = arena.bundles[bench.parts[place].bundle]
            for mate in range(bundle.start, bundle.stop):
                if _split_at_joint(arena, bench, arena.mates[mate]):
                    changed, place = True, place - 1
                    break
            place += 1
        for node in range(len(arena.nodes)):
            if 0 < bench.joints[node].degree <= too_few and not arena.nodes[node].anchored:
                changed |= _dissolve(arena, bench, node)
        if not changed:
            break
    state.work += 12 * state.bars + 2 * len(arena.nodes)
