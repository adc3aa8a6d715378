"""The structures that ship with trussopt."""

from pathlib import Path


def _folder() -> Path:
    package = Path(__file__).resolve().parents[2]
    installed = package / "ground_structures"
    return installed if installed.is_dir() else package.parent / "ground_structures"  # in a checkout


def catalogue_names() -> list[str]:
    """The names that ``ground_structure.use`` knows."""
    return sorted(path.stem for path in _folder().glob("*.yaml"))


def catalogue_path(name: str) -> Path:
    return _folder() / f"{name}.yaml"
