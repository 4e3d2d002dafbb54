"""Plants whose data makes them look better than they are. `cases/false-comfort/README.md` explains each demand."""

import csv
import io
import json
import re

import pytest

from tests.shared import CASES

FOLDER = CASES / "false-comfort"
MISHAPS = json.loads((FOLDER / "cases.json").read_text())
TAG = re.compile(r"(?P<area>\d\d)-(?P<code>ESV|ESY|XV)-(?P<number>\d{3})")


def shortfalls(site, name, rewrite=lambda text: text):
    """Load a case, each file as `rewrite` makes it, and give those of its demands that do not hold."""
    for upload in MISHAPS[name]["uploads"]:
        text = rewrite((FOLDER / upload["file"]).read_text(encoding="utf-8"))
        site.upload(text, upload["covers"], kind=upload["kind"])
    site.run()
    flags, group, (sif,) = site.flags(), site.group("ESV"), site.results("sifs")
    extended = [tag for f in site.flags("extend_interval", "ESV") for change in f["changes"] for tag in change["tags"]]
    doubted = any(flag["kind"] in ("data_quality", "review_backlog") for flag in flags)
    holds = {
        "extension": extended,
        "no extension": not extended,
        "first tag not extended": rewrite("20-ESV-001") not in extended,
        "no credit": group["lambda_operational"] >= 0.45 * group["lambda_design"],
        "doubted": doubted,
        "not doubted": not doubted,
        "misses": sif["status"] == "misses",
        "not meets": sif["status"] != "meets",
        "shortened": any(flag["kind"] == "shorten_interval" for flag in flags),
        "critical flag": any(flag["severity"] == "critical" for flag in flags),
    }
    return [demand for demand in MISHAPS[name]["must_show"] if not holds[demand]]


@pytest.mark.parametrize("name", MISHAPS)
def test_no_plant_is_judged_too_kindly(site, name):
    assert shortfalls(site, name) == []


def respelt(pattern, codes):
    """Other tags, in a register without locations."""

    def rewrite(text):
        text = TAG.sub(lambda tag: pattern.format(**tag.groupdict() | {"code": codes[tag["code"]]}), text)
        return re.sub(r"Area \d\d", "", text)

    return rewrite


SPELLINGS = {
    "run together": respelt("{area}{code}1{number}", {"ESV": "SDV", "ESY": "SDY", "XV": "XV"}),
    "with spaces": respelt("{area} {code} {number}", {"ESV": "XZV", "ESY": "XZY", "XV": "UV"}),
    "with dots": respelt("{area}.{number}.{code}", {"ESV": "ESDV", "ESY": "ESDY", "XV": "XV"}),
}
ABOUT_NAMES = "control-good one-area child-tags solenoid-tags plant-prefix former-names tag-in-another-column"


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("name", ABOUT_NAMES.split())
def test_nor_with_tags_spelt_otherwise(site, name, spelling):
    assert shortfalls(site, name, SPELLINGS[spelling]) == []


LANGUAGES = {
    "German": ("Ventil hat bei Abschaltung nicht geschlossen", "Armatur klemmt, schließt nicht", "Anstrich erneuert"),
    "Norwegian": ("Ventilen stengte ikke ved nedstengning", "Lukker ikke, sitter fast", "Malt på nytt"),
    "Dutch": ("Klep is niet gesloten bij de trip", "Afsluiter sluit niet", "Opnieuw geverfd"),
    "French": ("La vanne ne s'est pas fermée à l'arrêt", "Vanne bloquée ouverte", "Peinture refaite"),
    "Spanish": ("La válvula no cerró en la parada", "Válvula atascada abierta", "Pintura renovada"),
    "Portuguese": ("A válvula não fechou na parada", "Válvula travada aberta", "Pintura refeita"),
}


@pytest.mark.parametrize("language", LANGUAGES)
def test_nor_in_another_language(site, language):
    def rewrite(text):
        for english, other in zip(
            ("Failed to close on shutdown", "Did not close, stuck open", "Paint"), LANGUAGES[language], strict=True
        ):
            text = text.replace(f'"{english}"', english).replace(english, f'"{other}"')
        return text

    assert shortfalls(site, "failed-in-preventive-work", rewrite) == []
    assert site.group("ESV")["awaiting_review"] == 13  # every failure of `control-bad`, and nothing else


def of_the_first(count):
    """The plant with only so many of its valves."""

    def rewrite(text):
        return "".join(
            line for line in text.splitlines(True) if not (t := TAG.search(line)) or int(t["number"]) <= count
        )

    return rewrite


def three_times_as_large(text):
    """Each valve gets two like ones, with the same records."""
    heading, *rows = csv.reader(io.StringIO(text))
    if "sif" in heading or not rows:
        return text
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerows([heading, *rows])
    for copy in (1, 2):
        for row in (row for row in rows if any(map(TAG.search, row))):
            cells = [TAG.sub(rf"\g<area>-\g<code>-{copy}\g<number>", cell) for cell in row]
            writer.writerow([f"{copy}-{cells[0]}", *cells[1:]] if heading[0] == "record_id" else cells)
    return out.getvalue()


@pytest.mark.parametrize("size", [of_the_first(45), three_times_as_large], ids=["45 valves", "360 valves"])
@pytest.mark.parametrize("name", ["one-area", "missing-year", "solenoid-tags", "good-years-then-bad"])
def test_nor_at_another_size(site, name, size):
    assert set(shortfalls(site, name, size)) <= {"misses"}  # whether the one SIF misses depends on the size
