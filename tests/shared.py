"""Published tables and a real operator's records, which belong to others and lie beside the checkout."""

from pathlib import Path

import pytest

CASES = Path(__file__).parent / "cases"
_SHARED = Path(__file__).parents[2] / "shared"


def shared(path):
    if not (_SHARED / path).exists():
        pytest.skip(f"{path} is third-party material, read from ../shared, which is absent")
    return _SHARED / path
