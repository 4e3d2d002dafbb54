"""Published tables and a real operator's records, which belong to others and lie beside the checkout."""

from pathlib import Path

import pytest

CASES = Path(__file__).parent / "cases"
SHARED = Path(__file__).parents[2] / "shared"
ABSENT = "is third-party material, read from ../shared, which is absent"


def shared(path):
    if not SHARED.is_dir():
        pytest.skip(f"{path} {ABSENT}")
    return SHARED / path
