"""Plants whose bad news stands where it is easily passed over. `must_show` is explained in their README."""

import json

import pytest

from followup.intake.columns.profiles import Profile
from followup.services.imports.instrument_index import TypeChoices
from followup.services.results.due_tests import DueFilter, list_due
from followup.services.review import reviews
from tests.shared import SHARED, shared
from tests.sites import ENGINEER

INDEX = SHARED / "cases/unread/cases.json"
PLANTS = json.loads(INDEX.read_text()) if INDEX.exists() else {"absent": None}


def carry_out(site, step, content):
    if failure_class := step.get("class_the_queue"):
        ids = [each["id"] for each in site.failures(queued=True)]
        reviews.review(site.service, site.name, ENGINEER, ids, {"failure_class": failure_class}, "Routine work")
        return
    site.upload(
        content(step["file"]),
        step.get("covers"),
        kind=step["kind"],
        accept_mapping=step.get("accept_mapping", False),
        profile=Profile(**step["profile"]) if "profile" in step else None,
        types=TypeChoices.of(step.get("type", ()), ()),
    )


def shown_by(site):
    """For each demand of the cases, what tells whether it holds."""
    site.run()
    valves, (sif,) = site.group("ESV"), site.results("sifs")
    extensions = site.flags("extend_interval", "ESV")

    def first_valve():
        return next(
            each for each in list_due(site.service, site.name, DueFilter()).as_json() if each["tag"] == "20-ESV-001"
        )

    return {
        "heard": lambda: valves["du_failures"] + valves["awaiting_review"] >= 18,
        "extension": lambda: extensions,
        "no extension": lambda: not extensions,
        "no plain extension": lambda: all(each["open_questions"] for each in extensions),
        "asked": lambda: site.flags("question"),
        "not asked": lambda: not site.flags("question"),
        "doubted": lambda: site.flags("data_quality"),
        "no credit": lambda: valves["rate_status"] != "below_design" and valves["lambda_operational"] >= 0.9 * 2e-6,
        "recent rise": lambda: valves["recent_rise"],
        "meets": lambda: sif["status"] == "meets",
        "not meets": lambda: sif["status"] != "meets",
        "misses": lambda: sif["status"] == "misses",
        "later day": lambda: first_valve()["latest"] > first_valve()["due"],
        "no later day": lambda: first_valve()["latest"] == first_valve()["due"],
        "old last test": lambda: first_valve()["last_test"] < "2021",
        "empty queue": lambda: not site.failures(queued=True),
    }


@pytest.mark.parametrize("name", PLANTS)
def test_a_plant_shows_what_it_must(site, name):
    folder = shared("cases/unread")
    for step in PLANTS[name]["steps"]:
        carry_out(site, step, lambda path: (folder / path).read_bytes())
    shown = shown_by(site)
    assert [demand for demand in PLANTS[name]["must_show"] if not shown[demand]()] == []
