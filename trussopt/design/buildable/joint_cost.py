"""Fewer, longer bars: convex layouts at the joint cost, then edits to each that are judged under all limits."""

from trussopt.design.buildable.descent import GAIN, Descent, price
from trussopt.design.buildable.editing import Draft, with_ground_nodes, without
from trussopt.design.buildable.layouts import Layouts
from trussopt.design.buildable.site import Site
from trussopt.formulations.convex import Relaxation
from trussopt.mechanics.analysis import Analysis

ALL_NODES = 4000  # a finer grid offers only the joints of the raw optimum, and its supports
COST_FACTORS = (1.0, 2.0, 4.0)  # a layout for a higher cost often wins once it has been edited and its joints moved
EFFORT, EFFORT_IF_CONVEX = 700, 150  # topologies judged from each start


def price_of(site: Site, design: Analysis) -> float:
    return price(site, design.structure, design.areas)


def simpler_designs(site: Site, design: Analysis, relaxation: Relaxation) -> list[Analysis]:
    """Verified designs that differ, by rising price. The raw optimum is one of them."""
    starts = [(design.structure, design.areas)]
    if not site.ground.generated:
        starts += _draft_of(Layouts(site, site.joint_length).on_bars(site.ground.whole()))
    elif design.structure.classes[0].area_min == 0:
        offered = site.supported | (len(site.frame.nodes) <= ALL_NODES)
        base = with_ground_nodes(site, design.structure, offered)
        virtual = relaxation.virtual_displacements[:, base.node_ids]
        for factor in COST_FACTORS:
            if not site.run.expired:
                starts += _draft_of(Layouts(site, factor * site.joint_length).on_nodes(base, virtual))
    found = [design, *_improved(site, starts, relaxation, on_grid=True)]
    by_price = {float(f"{price_of(site, option):.6g}"): option for option in found[::-1]}
    return [by_price[key] for key in sorted(by_price)]


def rewire(site: Site, design: Analysis, relaxation: Relaxation) -> Analysis | None:
    """Other bars on the joints of a design, which have moved; None unless that lowers the price."""
    starts = [(design.structure, design.areas)]
    if site.ground.generated and relaxation.exact and design.structure.classes[0].area_min == 0:
        starts += _draft_of(Layouts(site, site.joint_length).on_nodes(design.structure))
    found = _improved(site, starts, relaxation, on_grid=False)
    best = min(found, key=lambda option: price_of(site, option), default=design)
    return best if price_of(site, best) < price_of(site, design) * (1 - GAIN) else None


def _draft_of(layout: Relaxation | None) -> list[Draft]:
    return [] if layout is None else [without(layout.structure, layout.areas, layout.areas == 0)]


def _improved(site: Site, starts: list[Draft], relaxation: Relaxation, *, on_grid: bool) -> list[Analysis]:
    distinct = {(draft[0].bar_count, round(draft[0].lengths.sum(), 7)): draft for draft in starts}
    effort = EFFORT_IF_CONVEX if relaxation.exact else EFFORT
    return list(filter(None, (Descent(site, effort, on_grid=on_grid).improve(draft) for draft in distinct.values())))
