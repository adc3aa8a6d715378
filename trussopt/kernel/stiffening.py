"""Raising areas in the cheapest way until the rows of ``rows`` are met."""

from math import inf, sqrt

from trussopt.kernel.data import Arena, Bench, Records, kernel
from trussopt.kernel.sections import FITS, strength_use


@kernel
def row_use(bench: Bench, row: int) -> float:
    use = bench.rows[row].constant
    for place in range(bench.state[0].parts):
        use += bench.flexibility[row, place] / bench.parts[place].need
    for place in range(bench.state[0].parts if bench.rows[row].reach else 0):
        use += bench.weights[row, place] * bench.parts[place].need
    return use


@kernel
def _meet_row(arena: Arena, bench: Bench, number: int) -> bool:
    """Newton's method on one row's multiplier, within a bracket. Says whether it was right already."""
    row, count, low, high = bench.rows[number], bench.state[0].parts, 0.0, inf
    change, unbounded = 0.0, 0.0
    for step in range(16):
        use, slope = row.constant, 0.0
        for place in range(count):
            part, own = bench.parts[place], bench.flexibility[number, place]
            bundle, weight = arena.bundles[part.bundle], bench.weights[number, place] if row.reach else 0.0
            part.drive, part.burden = part.drive + change * own, part.burden + change * weight
            ideal = sqrt(max(part.drive, 0.0) / part.burden)
            part.need = min(max(ideal, bench.flexibility[len(bench.rows), place]), bundle.most)
            use += own / part.need + weight * part.need
            if part.need == ideal:
                slope += (own - weight * ideal**2) ** 2 / (2 * part.drive * ideal)
            if step == 0 and own > 0:
                unbounded += sqrt(own * bundle.cost)
        bench.state[0].work += 10 * count
        if abs(use - 1) < 2e-4 or (use < 1 and row.multiplier == 0) or (use > 1 and row.multiplier == row.reach > 0):
            return step == 0
        if use > 1:
            low = row.multiplier
        else:
            high = row.multiplier
        wanted = max(row.multiplier + (use - 1) / slope, 0.0) if slope > 0 else -1.0
        # The areas that are free to change grow like the root of the multiplier, if no other row drives them.
        free = 2 * row.multiplier * slope
        if free > 2 * abs(use - 1):
            wanted = row.multiplier * (free / (free + 1 - use)) ** 2
        if not (low < wanted < high or wanted == low == 0 and high == row.multiplier):
            wanted = (low + high) / 2 if high < inf else max(4 * low, unbounded**2 / 2, 1e-6 * row.reach)
        if row.reach:
            wanted = min(wanted, row.reach)
        change, row.multiplier = wanted - row.multiplier, wanted
    row.multiplier -= change
    return False


@kernel
def meet_rows(arena: Arena, bench: Bench, count: int) -> None:
    """Raise the parts' ``need`` from their least areas, in the row after the last.

    Then area² = drive / burden, with drive = Σ λ·flexibility and burden = cost + Σ λ·weight.
    """
    for number in range(count):
        bench.rows[number].multiplier = 0.0
    for place in range(bench.state[0].parts):
        part = bench.parts[place]
        part.drive, part.burden = 0.0, arena.bundles[part.bundle].cost
    for _ in range(6 if count > 1 else 1):
        settled = True
        for number in range(count):
            settled &= _meet_row(arena, bench, number)
        if settled:
            break


@kernel
def next_option(arena: Arena, bench: Bench, part: Records, option: int, way: int) -> int:
    """The next larger or smaller section that takes the part's forces, or -1."""
    bundle = arena.bundles[part.bundle]
    option += way
    while part.need_option <= option < bundle.options:
        if strength_use(arena, bench, part, option) <= FITS:
            return option
        option += way
    return -1


@kernel
def round_to_stock(arena: Arena, bench: Bench, count: int) -> None:
    """Round down, step up where that mends most for its cost, and then step down wherever there is room."""
    state = bench.state[0]
    for place in range(state.parts):
        part = bench.parts[place]
        bundle, part.option = arena.bundles[part.bundle], part.need_option
        while bundle.stocked:
            part.drive = larger = next_option(arena, bench, part, part.option, 1)
            if larger < 0 or arena.sizes[bundle.kind, larger] > part.need:
                part.need = arena.sizes[bundle.kind, part.option]
                break
            part.option = larger
    for way in (1, -1):
        for _ in range(2 * state.parts):
            worst, best, best_place, best_option = 0.0, 0.0, -1, 0
            for number in range(count):
                bench.rows[number].use = row_use(bench, number) - 1
                worst = max(worst, bench.rows[number].use)
            for place in range(state.parts if (worst > 0) == (way > 0) else 0):
                part = bench.parts[place]
                bundle = arena.bundles[part.bundle]
                if not bundle.stocked:
                    continue
                option = int(part.drive) if way > 0 else next_option(arena, bench, part, part.option, way)
                if option < 0:
                    continue
                area, mended = arena.sizes[bundle.kind, option], 0.0
                for number in range(count):
                    excess = bench.rows[number].use
                    after = excess + bench.flexibility[number, place] * (1 / area - 1 / part.need)
                    if bench.rows[number].reach:
                        after += bench.weights[number, place] * (area - part.need)
                    mended += max(excess, 0.0) - max(after, 0.0)
                cost = bundle.cost * (area - part.need)
                merit = mended / (cost + 1e-300) if way > 0 else (-cost if mended == 0 else 0.0)
                if merit > best:
                    best, best_place, best_option = merit, place, option
            state.work += state.parts * (6 + 6 * count)
            if best_place < 0:
                break
            part = bench.parts[best_place]
            part.option, part.need = best_option, arena.sizes[arena.bundles[part.bundle].kind, best_option]
            part.drive = next_option(arena, bench, part, best_option, 1)
