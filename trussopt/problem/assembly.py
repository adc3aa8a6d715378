"""From a document to one complete, checked problem in consistent units."""

from dataclasses import dataclass, field
from pathlib import Path

from trussopt.problem.checks import check_spec
from trussopt.problem.document import Document
from trussopt.problem.fields import Context
from trussopt.problem.schema import LoadCase, Spec, Units
from trussopt.problem.source import KeyPath, Source
from trussopt.problem.units import Converter, UnitSystem
from trussopt.problem.validation import validate


@dataclass
class Assembly:
    spec: Spec
    source: Source
    context: Context
    files: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    display: dict[str, tuple[float, str]] = field(default_factory=dict)

    def warn(self, path: KeyPath, message: str) -> None:
        self.warnings.append(self.source.describe(path, message))


def assemble(document: Document) -> Assembly:
    source = document.source
    units = document.data.get("units")
    stated = validate(Units, units, Context(), source, ("units",)).stated() if units is not None else {}
    context = Context(Converter(UnitSystem.of(stated), stated, bool(stated)))
    spec = validate(Spec, document.data, context, source)
    if not spec.load_cases and spec.gravity:
        spec = spec.model_copy(update={"load_cases": (LoadCase.model_construct(name="self-weight"),)})
    assembly = Assembly(spec, source, context, [document.path] if document.path else [], list(document.warnings))
    check_spec(spec, source, assembly.warn)
    return assembly
