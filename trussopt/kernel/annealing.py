"""Simulated annealing on layouts, and on the sections of one layout."""

from math import inf, log

from trussopt.kernel.cholesky import ELASTIC, next_dead
from trussopt.kernel.data import FIRST_ELITE, PRESENT, SLOTS, Arena, Bench, below, kernel, uniform
from trussopt.kernel.moves import make_move, stop_mechanism
from trussopt.kernel.pricing import find_runs, rule_excess, size_trial
from trussopt.kernel.rows import buckling_row, choose_rows
from trussopt.kernel.sections import FITS, strength_use
from trussopt.kernel.stiffness import analyse, lay_out
from trussopt.kernel.trial import cosine_between, restore, save, tidy
from trussopt.kernel.vibration import missed_a_mode

START, LAYOUTS, SECTIONS = range(3)
REPAIRS = 1  # passes that add bars to a trial; more seldom repay their analyses
START_TRIES = 30
SECOND_LOOK = 0.15  # at a redundant layout that was too dear: its sizes depend on where they start
TURN_WORK = 300


@kernel
def _crossings(arena: Arena, bench: Bench) -> int:
    count, total = bench.state[0].bars, 0
    for index in range(count):
        one = arena.pairs[bench.bars[index].pair]
        for earlier in range(index):
            other = arena.pairs[bench.bars[earlier].pair]
            # Nodes are sorted by position, so bars can meet only where their ranges of nodes overlap.
            if one.first >= other.second or other.first >= one.second:
                continue
            cosine = cosine_between(arena, bench.bars[index].pair, bench.bars[earlier].pair)
            along_one, along_other, square = 0.0, 0.0, 0.0
            for axis in range(3):
                apart = arena.nodes[other.first].point[axis] - arena.nodes[one.first].point[axis]
                along_one += apart * one.direction[axis]
                along_other += apart * other.direction[axis]
                square += apart**2
            if cosine**2 < 1 - 1e-12:
                on_one = (along_one - cosine * along_other) / (1 - cosine**2)
                on_other = cosine * on_one - along_other
                inside = 1e-6 < on_one / one.length < 1 - 1e-6 and 1e-6 < on_other / other.length < 1 - 1e-6
                total += inside and square - on_one * along_one + on_other * along_other < 1e-10
    bench.state[0].work += count**2
    return total


@kernel
def _price(arena: Arena, bench: Bench, ceiling: float, repairs: int) -> float:
    """Of the trial, once bars have been added to stop its mechanisms."""
    state, rules = bench.state[0], arena.rules[0]
    for _ in range(repairs + 1):
        known, key = bench.known[state.key % len(bench.known)], state.key
        if known.key == key and abs(known.price) >= ceiling and (known.price > 0 or uniform(state) > SECOND_LOOK):
            break
        if state.parts == 0 or not lay_out(arena, bench):
            break
        price, mechanism = size_trial(arena, bench, ceiling - rules.bar_price * state.bars)
        if mechanism < 0:
            price += rules.bar_price * state.bars
            if price <= ceiling:
                price += rules.crossing_price * _crossings(arena, bench)
            known.key, known.price = key, price if state.bars <= state.freedoms - state.dead else -price
            return price
        stopped = stop_mechanism(arena, bench, mechanism)
        # A start may have many. Mirror images would stop several of them at once, so those are left to the next pass.
        while rules.stable and state.dead > 4 * len(arena.images) and mechanism >= 0:
            mechanism = next_dead(bench, ELASTIC, mechanism + 1)
            if mechanism >= 0 and uniform(state) * len(arena.images) < 0.5:
                stopped |= stop_mechanism(arena, bench, mechanism)
        if not stopped:
            break
        tidy(arena, bench, 0)
    return inf


@kernel
def _keep(bench: Bench, price: float) -> None:
    """The trial becomes the present layout, and takes the place of itself or the dearest among the elite."""
    save(bench, PRESENT, price)
    slot = FIRST_ELITE
    for other in range(FIRST_ELITE, SLOTS):
        if bench.heads[other].key == bench.state[0].key:
            slot = other
            break
        if bench.heads[other].price > bench.heads[slot].price:
            slot = other
    if price < bench.heads[slot].price:
        save(bench, slot, price)


@kernel
def _change_sections(arena: Arena, bench: Bench, ceiling: float) -> float:
    """Step a few sections, and analyse exactly. Breaking a limit has a price, so that the chain can cross it."""
    state, price = bench.state[0], 0.0
    for _ in range(1 + below(state, 3)):
        part = bench.parts[below(state, state.parts)]
        bundle = arena.bundles[part.bundle]
        if bundle.stocked:
            steps = 1 + int(uniform(state) ** 6 * bundle.options / 2)
            before, chord = part.option, part.chord
            option = min(max(before + (steps if uniform(state) < 0.5 else -steps), 0), bundle.options - 1)
            # With few sections, a part takes another's, or all that have one change it together.
            together = arena.rules[0].most_sections > 0 and uniform(state) < 0.3
            if arena.rules[0].most_sections and not together:
                option = min(bench.parts[below(state, state.parts)].option, bundle.options - 1)
            for place in range(state.parts):
                other = bench.parts[place]
                alike = arena.bundles[other.bundle].kind == bundle.kind and other.option == before
                if other.chord == chord or (together and alike):
                    other.option, other.area = option, arena.sizes[bundle.kind, option]
    for place in range(state.parts):
        price += arena.bundles[bench.parts[place].bundle].cost * bench.parts[place].area
    if price > ceiling or analyse(arena, bench) >= 0:
        return inf
    use = max(abs(bench.rows[0].use), 1.0) if choose_rows(arena, bench) else 1.0
    for place in range(state.parts):
        if arena.bundles[bench.parts[place].bundle].stocked:
            use = max(use, strength_use(arena, bench, bench.parts[place], bench.parts[place].option))
    use += rule_excess(arena, bench)
    if price * use <= ceiling and arena.rules[0].buckling_factor:
        use = max(use, buckling_row(arena, bench))
    if price * use <= ceiling and len(arena.modes) and missed_a_mode(arena, bench):
        return inf
    if use <= FITS and price < bench.heads[FIRST_ELITE].price:
        save(bench, FIRST_ELITE, price)
    return price * use


@kernel
def advance(arena: Arena, bench: Bench, task: int, work: float, heat: float) -> None:
    """Go on from the present layout for so much work, accepting a rise in price of about ``heat``, as a fraction."""
    state, present, rules = bench.state[0], bench.heads[PRESENT], arena.rules[0]
    restore(arena, bench, PRESENT)
    if task == SECTIONS and lay_out(arena, bench) and analyse(arena, bench) < 0:
        find_runs(arena, bench)
    until = state.work + work
    while state.work < until:
        state.turn, state.work = state.turn + 1, state.work + TURN_WORK
        # Drawn first, so that a trial can be given up as soon as it is seen to cost more.
        ceiling = present.price * (1 - heat * log(uniform(state)))
        if task == SECTIONS:
            price = _change_sections(arena, bench, ceiling)
            if price < ceiling:
                save(bench, PRESENT, price)
        else:
            moves = task == LAYOUTS and present.price < inf
            if moves:
                make_move(arena, bench)
            tidy(arena, bench, rules.dimension if rules.stable and moves else 2)
            if not moves or state.key != present.key:
                price = _price(arena, bench, ceiling, REPAIRS if moves else len(bench.parts))
                if price < ceiling:
                    _keep(bench, price)
                elif not moves and state.turn > START_TRIES:
                    state.work = inf
        restore(arena, bench, PRESENT)
