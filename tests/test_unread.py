"""Plants whose bad news stands where it is easily passed over. `must_show` is explained in their README."""

import csv
import io
import json
import random
import re

import pytest

from followup.intake.columns.profiles import Profile
from followup.services.imports.design.instrument_index import TypeChoices
from followup.services.results.due_tests import DueFilter, list_due
from followup.services.review import reviews
from tests.intake.writers import delimited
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


def shown_by(site, hidden=18):
    """For each demand of the cases, what tells whether it holds."""
    site.run()
    valves, (sif,) = site.group("ESV"), site.results("sifs")
    extensions = site.flags("extend_interval", "ESV")

    def first_valve():
        return next(
            each for each in list_due(site.service, site.name, DueFilter()).as_json() if each["tag"] == "20-ESV-001"
        )

    return {
        "heard": lambda: valves["du_failures"] + valves["awaiting_review"] >= hidden,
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


# Each variant has its own headings for the columns that a case is about, and its own words in them.
VARIANTS = {
    "German": {
        "As found": "Vorgefunden",
        "As left": "Verlassen",
        "Remarks": "Bemerkung",
        "Comment": "Kommentar",
        "Item text": "Positionstext",
        "Production impact": "Auswirkung Produktion",
        "Permit status": "Stand der Freigabe",
        "Valid until": "Gültig bis",
        "Cycle": "Turnus",
        "Closing time [s]": "Schließzeit",
        "Requirement [s]": "Vorgabe",
        "Valve did not close, stuck open": "Armatur schließt nicht, klemmt",
        "Did not close on first attempt, freed, retest OK": "Erst nicht geschlossen, gängig gemacht, dann i.O.",
        "20-ESV-001 failed to close, closed by hand": "20-ESV-001 hat nicht geschlossen, von Hand zugefahren",
        "Yearly proof test - not done, plant running": "Jahresprüfung nicht durchgeführt, Anlage läuft",
        "Stuck": "klemmt",
    },
    "codes and Spanish": {
        "As found": "ZZ_AF",
        "As left": "ZZ_AL",
        "Remarks": "UDF1",
        "Comment": "UDF2",
        "Item text": "UDF3",
        "Production impact": "ZZ_PI",
        "Permit status": "ZZ_PS",
        "Status": "ZZ_ST",
        "Cycle": "Col 5",
        "Closing time [s]": "t1",
        "Requirement [s]": "t2",
        "Valve did not close, stuck open": "La válvula no cierra",
        "Did not close on first attempt, freed, retest OK": "No cerró al primer intento",
        "20-ESV-001 failed to close, closed by hand": "20-ESV-001 no cerró, cerrada a mano",
        "Stuck": "Atascada",
    },
}
VARIED = """control-good as-found-beside-result as-found-in-words remark-on-a-passed-test second-text-column
outcome-of-an-order comment-on-a-demand closing-times order-not-done test-called-off another-impact another-status
bypass-past-its-permit unknown-column-in-the-sif-list only-closed-exported area-left-out-then-back"""


def varied(content, words, seed, most_valves):
    """With other words, its columns and rows in another order, and without the later valves."""
    headings, *rows = ([words.get(cell, cell) for cell in row] for row in csv.reader(io.StringIO(content.decode())))
    rows = [row for row in rows if all(int(n) <= most_valves for n in re.findall(r"ESV-(\d+)", ",".join(row)))]
    order = list(range(len(headings)))
    if "subsystem" not in headings:  # whose rows continue one another
        random.Random(seed).shuffle(rows)
    random.Random(seed).shuffle(order)
    return delimited([[row[n] for n in order] for row in (headings, *rows)], ";")


@pytest.mark.slow
@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("name", VARIED.split())
def test_and_so_it_does_under_other_headings_in_other_words_and_at_another_size(site, name, variant):
    folder, most_valves = shared("cases/unread"), 120 if variant == "German" else 105
    for step in PLANTS[name]["steps"]:
        step = step | {"accept_mapping": True}
        carry_out(
            site, step, lambda path: varied((folder / path).read_bytes(), VARIANTS[variant], variant, most_valves)
        )
    shown = shown_by(site, hidden=18 if most_valves == 120 else 14)
    assert [demand for demand in PLANTS[name]["must_show"] if not shown[demand]()] == []
