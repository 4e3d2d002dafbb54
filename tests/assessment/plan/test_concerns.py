"""One row in the table is all that a new concern needs, whatever its subject and its use."""

import pytest

from followup.assessment.plan import blockers_and_cautions as table
from followup.assessment.plan import relaxing
from followup.assessment.plan.concerns import Blocks, Cautions, ConcernKind
from tests.assessment.plants import Plant

TABLES = ("OF_A_COHORT", "OF_A_GROUP", "OF_A_TAG", "OF_A_SIF", "OF_THE_SITE")


def sound_plant():
    plant = Plant().group(tags=200).sif("S", (1, "V0")).cover("tests")
    return plant.test_all("2023-06-01")


def answers(plant):
    """For each use, whether V0 may be relaxed and all that is said."""
    flags, due, deferral = plant.flags("extend_interval"), plant.due()["V0"], plant.defer("2024-07-01", "V0")
    is_extended = any("V0" in change.tags for flag in flags for change in flag.changes)
    return {
        "extension": (is_extended, " ".join(flag.message for flag in flags)),
        "later_day": (due["latest"] > due["due"], due["remark"]),
        "deferral": (deferral.granted, " ".join(deferral.cautions)),
    }


@pytest.mark.parametrize("effect", [Blocks, Cautions])
@pytest.mark.parametrize("use", ["extension", "later_day", "deferral"])
@pytest.mark.parametrize("name", TABLES)
def test_a_new_concern_blocks_or_cautions_just_its_use(monkeypatch, name, use, effect):
    kind = ConcernKind("flooded", lambda state, subject: True, **{use: effect("it is under water")})
    monkeypatch.setattr(table, name, (*getattr(table, name), kind))
    monkeypatch.setitem(relaxing._ORDER, kind.name, len(table.ALL_KINDS))
    for each, (may, said) in answers(sound_plant()).items():
        assert may == (each != use or effect is Cautions), each
        if effect is Cautions:
            assert ("under water" in said) == (each == use), each


@pytest.mark.parametrize(("first", "is_verified"), [("2023-01-01", True), ("2023-05-01", False)])
def test_the_testing_is_verified_only_over_the_groups_longest_interval(first, is_verified):
    plant = Plant().group(tags=200).tags("often", design_test_interval_months=6, location="A")
    plant.tags(*(f"V{n}" for n in range(200)), location="B")
    plant.cover("tests", first, locations=("A",)).cover("tests", locations=("B",)).test_all("2023-12-01")
    (flag,) = plant.flags("extend_interval")
    assert (len(flag.changes), flag.evidence["testing_verified"]) == (2, is_verified)
