"""Finds the folders that ship with the package."""

from pathlib import Path


def bundled(name: str) -> Path:
    """`config`, `jobs` or `migrations`: inside an installed package, or beside it in a checkout."""
    package = Path(__file__).parent
    inside = package / "_bundled" / name
    return inside if inside.is_dir() else package.parent / name
