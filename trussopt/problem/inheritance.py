"""What a problem takes from the file that it uses."""

from dataclasses import replace
from typing import Any

from trussopt.problem.document import Document
from trussopt.problem.schema.geometry import DRAWING_KEYS
from trussopt.problem.schema.limits import BarLimits
from trussopt.problem.schema.spec import Group, Spec
from trussopt.problem.source import GROUND, KeyPath, Source

_LOADING = ("load_cases", "combinations", "gravity")
_INHERITED = ("material", "supports", *_LOADING, "masses", "shape", "limits", "groups")


def inherited_keys(document: Document) -> set[str]:
    """The keys that a document leaves to the file that it uses. New load cases replace all of the loading."""
    keys = {key for key in _INHERITED if document.data.get(key) is None}
    return keys if "load_cases" in keys else keys - set(_LOADING)


def merged(document: Document, spec: Spec, used: Spec, used_source: Source) -> tuple[Spec, Source]:
    keys = inherited_keys(document)
    if "material" in keys and "groups" not in keys and any(group.material for group in used.groups):
        message = "these would replace the groups that carry the used file's materials; give the material as well"
        raise document.source.error(("groups",), message)
    taken: dict[str, Any] = {key: getattr(used, key) for key in keys & used.model_fields_set}
    if "groups" in taken:
        taken["groups"] = _groups(used, keys)
    own_keys = spec.ground_structure.model_fields_set - {"use", *DRAWING_KEYS}
    own = {key: getattr(spec.ground_structure, key) for key in own_keys}
    if own.keys() & {"areas", "sections"}:  # two ways to say one thing
        own = {"areas": None, "sections": None} | own
    paths: list[KeyPath] = [(key,) for key in taken]
    paths += [(GROUND, key) for key in used.ground_structure.model_fields_set - own.keys()]
    taken[GROUND] = used.ground_structure.model_copy(update=own)
    source = replace(document.source, parts=dict.fromkeys(paths, used_source) | document.source.parts)
    return spec.model_copy(update=taken), source


def _groups(used: Spec, keys: set[str]) -> tuple[Group, ...]:
    """A problem's own material or limits replace those of the used groups too."""
    cleared: dict[str, Any] = {"material": None, "limits": BarLimits.model_construct()}
    groups = [group.model_copy(update={k: v for k, v in cleared.items() if k not in keys}) for group in used.groups]
    return tuple(
        group
        for group in groups
        if group.share_area or group.tension_only or group.material or group.limits.model_fields_set
    )
