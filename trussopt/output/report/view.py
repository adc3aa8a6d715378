"""The data that the report's script draws, in the units shown to the user."""

from typing import Any

import numpy as np

from trussopt.design.result import Result
from trussopt.output.limit_uses import exceeds
from trussopt.output.quantities import typeset
from trussopt.output.scene import MOVEMENT_COLOURS, ROLES, STRESS_COLOURS, VIEW, Scene, roles_in, thickness

_KINDS = "length", "area", "force", "stress", "displacement"


def view_data(result: Result) -> dict[str, Any]:
    scene = Scene.of(result)
    length, area, force, stress, displacement = (result.problem.display(kind)[0] for kind in _KINDS)
    held, sides = scene.support_sides()
    cases = [
        {
            "name": name,
            "forces": force * result.forces[case],
            "stresses": stress * result.stresses[case],
            "roles": roles_in(result, case),
            "displacements": displacement * result.displacements[case],
            "loads": force * result.loads[case],
            "reactions": force * result.reactions[case],
            "arrows": length * np.stack(scene.arrows(case)[1:], axis=1),
        }
        for case, name in enumerate(result.case_names)
    ]
    return {
        "units": {kind: typeset(result.problem.display(kind)[1]) for kind in _KINDS},
        "colours": {"roles": list(ROLES.items()), "stress": STRESS_COLOURS, "utilisation": MOVEMENT_COLOURS[::-1]},
        "hasAreas": result.has_areas,
        "hasDisplacements": result.has_displacements,
        "view": VIEW,
        "up": scene.up,
        "centre": length * scene.centre,
        "magnification": scene.magnification(result.displacements),
        "lengthPerDisplacement": length / displacement,
        "domain": length * scene.domain_edges,
        "nodes": length * result.nodes,
        "nodeLabels": result.node_labels,
        "barLabels": result.bar_labels,
        "fixed": result.fixed,
        "supports": list(zip(held, sides, strict=True)),
        "bars": result.bars,
        "areas": area * result.areas,
        "lengths": length * result.lengths,
        "widest": length * scene.size * scene.widest(result),
        "thickness": thickness(result.areas).round(3),
        "roles": roles_in(result),
        "sections": result.sections,
        "groups": result.groups,
        "utilisations": result.utilisations,
        "failing": exceeds(result.utilisations),
        "governingLimits": result.governing_limits,
        "governingCases": result.governing_cases,
        "cases": cases,
    }
