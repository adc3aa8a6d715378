"""The steps that a problem asks for, in their order, each with its price."""

from contextlib import suppress
from typing import NamedTuple

from trussopt._errors import NoDesignError
from trussopt.design.buildable.editing import is_lawful
from trussopt.design.buildable.joining import join_crossings
from trussopt.design.buildable.joint_cost import price_of, rewire, simpler_designs
from trussopt.design.buildable.moving import FULL_EFFORT, MOST_VARIABLES, move_joints, variable_count
from trussopt.design.buildable.site import Site
from trussopt.design.buildable.stabilising import stabilise
from trussopt.design.buildable.stiffening import instability
from trussopt.design.buildable.stock import choose_sections, needs_sections
from trussopt.design.result import Step
from trussopt.design.run import Run, objective
from trussopt.formulations.convex import Relaxation
from trussopt.ground.structure import Structure
from trussopt.mechanics.analysis import Analysis
from trussopt.mechanics.crossings import crossings
from trussopt.mechanics.verification import faults

RIVALS, RIVAL_BARS, CLOSE = 3, 60, 1.05
REWIRINGS = 3
BRACINGS = 5
COSTLY = 1.01
JOINT_COST_SHARE = 0.6  # of the time that is left, when the joints are yet to move


class Built(NamedTuple):
    design: Analysis
    steps: tuple[Step, ...]


def make_buildable(run: Run, relaxation: Relaxation) -> Built:
    """``run.best`` after the steps that the problem asks for. Raises NoDesignError if a required one fails.

    Once the run has expired, the steps that only save material are left out and the others take the quick way.
    """
    assert run.best is not None
    options, site, design = run.problem.options, Site(run), run.best
    stages = [("raw optimum", design)]
    rivals, moved_from = [design], None
    if options.joint_cost and _has_time(run, "the joint cost"):
        with run.within(JOINT_COST_SHARE if options.move_joints else 1.0):
            rivals = simpler_designs(site, design, relaxation)
        stages.append(("joint cost", design := rivals[0]))
    if options.move_joints and _has_time(run, "moving the joints") and _is_small(run, design.structure):
        moved_from, design = _moved(site, rivals, relaxation)
        stages[-1:] = [(stages[-1][0], moved_from), ("moved joints", design)]
    moved_cost = objective(design)
    if options.join_crossings:
        stages.append(("joined crossings", design := join_crossings(site, design)))
    if options.stable:
        stages.append(("bracing", design := _stable(site, design)))
    if moved_from is not None and objective(design) > COSTLY * moved_cost and not run.expired:
        stages.append(("joints moved again", design := _moved_again(site, design, moved_from)))
    if needs_sections(design):
        stages.append(("stock sections", design := choose_sections(run, design)))
    if len(stages) == 1:
        return Built(design, ())
    _require_all_that_was_asked(site, design)
    if not site.ground.generated and (added := int((design.structure.bar_ids < 0).sum())):
        run.warnings.append(f"The listed bars cannot brace this design, so it has {added} that the file does not list.")
    steps = tuple(
        Step(name, float(found.structure.lengths @ found.areas) * run.scale.volume, found.structure.bar_count)
        for name, found in stages
    )
    return Built(design, steps)


def _has_time(run: Run, step: str) -> bool:
    if expired := run.expired:
        run.warnings.append(f"The solve was stopped before {step}, so that step was left out.")
    return not expired


def _is_small(run: Run, structure: Structure) -> bool:
    size = variable_count(structure)
    if size > MOST_VARIABLES:
        run.warnings.append(
            f"The joints were not moved: the design has {size} areas and coordinates, and the limit is "
            f"{MOST_VARIABLES}. Set a joint_cost, or use a coarser grid."
        )
    return size <= MOST_VARIABLES


def _moved(site: Site, rivals: list[Analysis], relaxation: Relaxation) -> tuple[Analysis, Analysis]:
    """The start that ends at the lowest price, and where it ends. There, other bars may suit the joints better."""
    close = [start for start in rivals[:RIVALS] if price_of(site, start) <= CLOSE * price_of(site, rivals[0])]
    small = [start for start in close[1:] if start.structure.bar_count <= RIVAL_BARS]
    ends = [(start, move_joints(site, start)) for start in (rivals[0], *small)]
    start, design = min(ends, key=lambda pair: price_of(site, pair[1]))
    for _ in range(REWIRINGS if variable_count(design.structure) <= FULL_EFFORT else 0):
        if site.run.expired or (rewired := rewire(site, design, relaxation)) is None:
            break
        design = move_joints(site, rewired)
    return start, design


def _moved_again(site: Site, design: Analysis, unmoved: Analysis) -> Analysis:
    """The joints went where they suited a truss without its braces and new joints. Now they move with them."""
    found = [design]
    for start in (design, unmoved):
        with suppress(NoDesignError):
            found.append(complete := _completed(site, start))
            if variable_count(complete.structure) <= FULL_EFFORT:
                found.append(_completed(site, move_joints(site, complete)))
    lawful = [option for option in found if is_lawful(site, option.structure)]
    return min(lawful, key=lambda option: price_of(site, option), default=design)


def _completed(site: Site, design: Analysis) -> Analysis:
    options = site.run.problem.options
    design = join_crossings(site, design) if options.join_crossings else design
    return _stable(site, design) if options.stable else design


def _stable(site: Site, design: Analysis) -> Analysis:
    """Braces may cross, and in 3D the joint that this takes needs a brace of its own."""
    design = stabilise(site, design)
    for _ in range(BRACINGS if site.run.problem.options.join_crossings else 0):
        design = stabilise(site, join_crossings(site, design))
    return design


def _require_all_that_was_asked(site: Site, design: Analysis) -> None:
    options = site.run.problem.options
    found = faults(design) + (instability(site.run, design) if options.stable else [])
    if options.join_crossings and len(crossings(design.structure)):
        found.append("bars cross without a joint")
    if not is_lawful(site, design.structure):
        found.append("a bar breaks the domain, the symmetry or max_length")
    if found:
        raise NoDesignError(f"No buildable design was found. In the nearest attempt, {' and '.join(found)}.")
