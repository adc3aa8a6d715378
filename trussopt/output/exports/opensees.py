"""A script that analyses the design in OpenSeesPy and compares the forces with ours."""

from collections.abc import Iterable
from importlib.resources import files
from string import Template

import numpy as np

from trussopt.design.result import Result
from trussopt.ground.loading import gravities
from trussopt.output.findings import require_known
from trussopt.output.quantities import stored_units


def _rows(rows: Iterable[object]) -> str:
    """Python literals, so that a name can only ever be a string."""
    return "[\n" + "".join(f"    {row!a},\n" for row in rows) + "]"


def opensees_script(result: Result) -> bytes:
    require_known(result, "an OpenSees script", displacements=True)
    problem, gravity = result.problem, gravities(result.problem.spec)
    densities = np.zeros_like(result.areas) if result.densities is None else result.densities
    bars = (*result.bars.T, result.areas, result.young_moduli, densities)
    cases = (
        {
            "name": str(name),
            "gravity": gravity[case].tolist(),
            "loads": {node: load.tolist() for node, load in enumerate(result.loads[case]) if load.any()},
            "forces": result.forces[case].tolist(),
        }
        for case, name in enumerate(result.case_names)
    )
    template = Template(files(__package__).joinpath("opensees.template").read_text("utf-8"))
    return template.substitute(
        name=ascii(problem.name),
        units=ascii(stored_units(problem)),
        mechanisms=int(result.stability.mechanisms),
        nodes=_rows(result.nodes.tolist()),
        fixed=_rows(result.fixed.astype(int).tolist()),
        bars=_rows(zip(*(column.tolist() for column in bars), strict=True)),
        cases=_rows(cases),
    ).encode()
