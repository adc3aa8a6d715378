"""Which stock sections a part may take, and the rules that make parts take the same one."""

from math import inf

from trussopt.kernel.data import Arena, Bench, Records, kernel

FITS = 1 + 5e-7  # half of what verification allows
MOST_CHOICES = 60  # sections among which the few are chosen; each is a bit of an integer


@kernel
def strength_use(arena: Arena, bench: Bench, part: Records, option: int) -> float:
    """A negative strength forbids the size, even without a force."""
    use = 0.0
    for index in range(part.start, part.stop):
        for group in range(bench.extremes.shape[1]):
            for side in range(2):
                strength = arena.strength[bench.bars[index].table, group, option, side]
                use = max(use, min((bench.extremes[index, group, side] - 1e-9) / strength, 1e3) if strength > 0 else 2)
    return use


@kernel
def level_chords(arena: Arena, bench: Bench) -> None:
    """Raise ``need`` and ``option`` along each chord to the least that does for all of it."""
    count, settled = bench.state[0].parts, False
    while not settled:
        settled = True
        for place in range(count):
            part = bench.parts[place]
            first, bundle = bench.parts[part.chord], arena.bundles[part.bundle]
            option, need = max(first.option, part.option), max(first.need, part.need)
            while bundle.stocked and option < bundle.options - 1 and strength_use(arena, bench, part, option) > FITS:
                option += 1
            need = arena.sizes[bundle.kind, option] if bundle.stocked else need
            settled &= option == first.option and need == first.need
            first.option, first.need, part.option, part.need = option, need, option, need


@kernel
def _suits(arena: Arena, bench: Bench, part: Records, section: int) -> bool:
    option = arena.options[arena.bundles[part.bundle].kind, section]
    return option >= part.option and strength_use(arena, bench, part, option) <= FITS


@kernel
def _lightest(suitable: int) -> int:
    choice = 0
    while not suitable >> choice & 1:
        choice += 1
    return choice


@kernel
def _cost_with(arena: Arena, bench: Bench, chosen: int) -> float:
    cost = 0.0
    for place in range(bench.state[0].parts):
        part = bench.parts[place]
        bundle, suitable = arena.bundles[part.bundle], bench.parts[part.chord].suitable & chosen
        option = arena.options[bundle.kind, bench.listed[1, _lightest(suitable)]] if suitable else -1
        cost += bundle.cost * arena.sizes[bundle.kind, option] if suitable else 1e9
    bench.state[0].work += 6 * bench.state[0].parts
    return cost


@kernel
def _list_choices(arena: Arena, bench: Bench) -> int:
    """Into ``listed``, by rising area: the sections that the parts have, and the first that suits them all."""
    state, count, common = bench.state[0], 0, False
    for section in range(arena.options.shape[1]):
        used, suits_all = False, not common
        for place in range(state.parts):
            part = bench.parts[place]
            used |= arena.options[arena.bundles[part.bundle].kind, section] == part.option
            suits_all = suits_all and _suits(arena, bench, part, section)
        if used or suits_all:
            count = min(count + 1, MOST_CHOICES, bench.listed.shape[1])
            bench.listed[1, count - 1], common = section, common or suits_all
        state.work += 2 * state.parts
        if common:
            break
    return count


@kernel
def count_sections(arena: Arena, bench: Bench) -> int:
    count = 0
    for place in range(bench.state[0].parts):
        part, is_new = bench.parts[place], True
        for earlier in range(place):
            other = bench.parts[earlier]
            is_new &= (
                arena.sections[arena.bundles[other.bundle].kind, other.option]
                != arena.sections[arena.bundles[part.bundle].kind, part.option]
            )
        count += is_new
    return count


@kernel
def keep_to_few(arena: Arena, bench: Bench) -> None:
    """Raise the parts to the cheapest few sections, which are chosen one by one and then exchanged."""
    state, most = bench.state[0], arena.rules[0].most_sections
    if count_sections(arena, bench) <= most:
        return
    count, chosen = _list_choices(arena, bench), 0
    for place in range(state.parts):
        part = bench.parts[place]
        part.suitable = 0
        for choice in range(count):
            part.suitable |= int(_suits(arena, bench, part, bench.listed[1, choice])) << choice
        bench.parts[part.chord].suitable &= part.suitable
    for turn in range(most + count):
        if turn >= most and not chosen >> (turn - most) & 1:
            continue
        rest, best = chosen if turn < most else chosen ^ 1 << (turn - most), inf
        for choice in range(count):
            cost = _cost_with(arena, bench, rest | 1 << choice)
            if cost < best:
                best, chosen = cost, rest | 1 << choice
    for place in range(state.parts):
        part = bench.parts[place]
        kind, suitable = arena.bundles[part.bundle].kind, bench.parts[part.chord].suitable & chosen
        if suitable:
            part.option = arena.options[kind, bench.listed[1, _lightest(suitable)]]
            part.need = arena.sizes[kind, part.option]
