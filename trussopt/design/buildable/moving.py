"""Moving the joints together with sizing, in rounds between which the topology is tidied."""

from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint

from trussopt._arrays import Floats
from trussopt.design.buildable.editing import Draft, is_lawful, merge_joints, split_at_nodes, straighten, without
from trussopt.design.buildable.freedom import Freedom
from trussopt.design.buildable.site import Site
from trussopt.design.buildable.stiffening import shortcomings, stiffen
from trussopt.design.resizing import FLOOR
from trussopt.design.run import objective
from trussopt.formulations.geometry import GeometryProgram
from trussopt.ground.structure import Structure
from trussopt.mechanics.analysis import Analysis, ElasticModel

ROUNDS, ITERATIONS = 12, 60
FULL_EFFORT, MOST_VARIABLES = 200, 800  # the program is dense, so a larger one gets fewer rounds
SETTLED = 5e-5  # gain of a round
THINNING = 0.03  # the least part of its area that a bar keeps in a round
VANISHING = 1e-3  # of the largest area: a thinner bar goes if it still wants to shrink
MET, ON_BAR = 0.04, 1e-3  # of the median bar
TIDINESS = 2e-5  # the part of the volume that one bar fewer is worth


def variable_count(structure: Structure) -> int:
    """Areas and coordinates together, at most."""
    return structure.bundle_count + int((~structure.fixed[~structure.loaded]).sum())


@np.errstate(divide="ignore", invalid="ignore")  # a trial step may put two joints on one spot, and is then cut
def move_joints(site: Site, design: Analysis) -> Analysis:
    """The best verified design on the way to a local optimum in areas and positions."""
    best, draft, reach = design, straighten(site, design.structure, design.areas), 1.0
    for _ in range(int(np.clip(ROUNDS * (FULL_EFFORT / variable_count(design.structure)) ** 2, 1, ROUNDS))):
        if site.run.expired:
            break
        before, before_cost = draft, float(draft[0].cost @ draft[1])
        moved = _Round(site, *draft, reach).optimise()
        thinned = _thinned(site, *moved, before[1])
        draft = _tidied(site, *thinned)
        stages = {id(stage[0]): stage for stage in (draft, thinned, moved)}.values()
        found = next(filter(None, (_verified(site, *stage) for stage in stages)), None)
        if found is not None and _merit(found) < _merit(best):
            best = found
        if draft[0].bar_count != before[0].bar_count:
            continue
        if found is None or objective(found) > before_cost * (1 + SETTLED) and before[0] is best.structure:
            draft, reach = (best.structure, best.areas), reach / 3
        elif abs(objective(found) / before_cost - 1) < SETTLED:
            break
        else:
            draft = found.structure, found.areas
    return best


def _merit(design: Analysis) -> float:
    return objective(design) * (1 + TIDINESS * design.structure.bar_count)


def _thinned(site: Site, structure: Structure, areas: Floats, earlier: Floats) -> Draft:
    idle = np.abs(ElasticModel(structure).analyse(areas).forces).max(axis=0)
    idle = (structure.largest_per_bundle(idle)[structure.bundle] < FLOOR * idle.max()) & (structure.min_if_present > 0)
    vanishing = areas < np.maximum(
        np.minimum(VANISHING * areas.max(), 3 * THINNING * earlier), 10 * FLOOR * areas.max()
    )
    idle &= not site.run.problem.options.stable  # it may be a brace
    gone = (idle | vanishing) & (structure.area_min == 0)
    return straighten(site, *without(structure, areas, gone)) if gone.any() else (structure, areas)


def _tidied(site: Site, structure: Structure, areas: Floats) -> Draft:
    typical = float(np.median(structure.lengths))
    structure, areas = merge_joints(site, structure, areas, MET * typical)
    if site.ground.generated:
        structure, areas = split_at_nodes(site, structure, areas, ON_BAR * typical)
    return straighten(site, structure, areas)


def _verified(site: Site, structure: Structure, areas: Floats) -> Analysis | None:
    settled, areas = _Round(site, structure, areas).settle()
    if is_lawful(site, settled) and (site.membership(settled.nodes) == site.membership(structure.nodes)).all():
        design = stiffen(site.run, ElasticModel(settled), areas, stable=False)
        return None if shortcomings(site.run, design, stable=False) else design
    return None


class _Round:
    def __init__(self, site: Site, structure: Structure, areas: Floats, reach: float = 1.0) -> None:
        self._run, self._structure = site.run, structure
        self._freedom = freedom = Freedom(site, structure, reach)
        self._program = program = GeometryProgram(structure, areas, freedom.motions)
        upper = structure.largest_per_bundle(structure.area_max)
        lower = structure.largest_per_bundle(np.maximum(structure.min_if_present, THINNING * areas)).clip(max=upper)
        self._bounds = Bounds(np.r_[lower / program.unit, freedom.lower], np.r_[upper / program.unit, freedom.upper])

    def optimise(self) -> Draft:
        program, method = self._program, self._run.problem.options.smooth_method
        clear = NonlinearConstraint(lambda x: self._clearance(x)[0], -np.inf, 0.0, jac=lambda x: self._clearance(x)[1])
        constraints = [*program.constraints, clear]
        if method == "norm-relaxed" and any(row.lb == row.ub for row in constraints):
            method = None  # it takes no equalities
        result = self._run.minimize(
            "joints",
            program.cost,
            fun=program.objective,
            x0=program.start.clip(self._bounds.lb, self._bounds.ub),
            jac=program.gradient,
            bounds=self._bounds,
            constraints=constraints,
            method=method,
            options={"maxiter": ITERATIONS, "tol": 1e-5},
        )
        return self._draft(result.x)

    def settle(self) -> Draft:
        """Newton steps onto the domain's edge, and into a shape in which the mechanisms balance to round-off."""
        program, x = self._program, self._program.start.copy()
        movable = np.arange(len(x)) >= self._structure.bundle_count
        held = np.zeros(len(self._clearance(x)[0]), bool)
        for _ in range(8):
            excess, slopes = self._clearance(x)
            held |= excess > 1e-12
            residual = np.concatenate([program.spring_forces(x), excess[held]])
            if not (movable.any() and 1e-12 < np.abs(residual).max(initial=0.0) < np.inf):
                break
            jacobian = np.vstack([program.spring_jacobian(x), slopes[held]])[:, movable]
            x[movable] -= np.linalg.lstsq(jacobian, residual, rcond=1e-8)[0]
            movable &= (x >= self._bounds.lb) & (x <= self._bounds.ub)
            x = x.clip(self._bounds.lb, self._bounds.ub)
        return self._draft(x)

    def _clearance(self, x: Floats) -> tuple[Floats, Floats]:
        rates = self._program.node_rates
        values, gradients = self._freedom.clearance.rows(self._structure.nodes + rates @ x)
        return values, gradients.reshape(len(values), -1) @ rates.reshape(-1, len(x))

    def _draft(self, x: Floats) -> Draft:
        nodes = self._structure.nodes + self._program.node_rates @ x
        return replace(self._structure, nodes=nodes), self._program.area_rates @ x
