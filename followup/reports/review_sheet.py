"""The review queue as a sheet for a meeting to fill in."""

from followup.plant.files import File
from followup.plant.texts.hearing import OWN_TEXT, Marked, marked
from followup.reports.csv_file import as_csv
from followup.reports.xlsx_file import Highlighted, ToFill, workbook
from followup.services.context import Service
from followup.services.results.site.failures import Failure
from followup.services.review.queue import review_queue
from followup.services.review.sheets import stamp_of

_COLUMNS = [
    "id",
    "record_id",
    "tag",
    "group",
    "detected_at",
    "description",
    "heard_elsewhere",
    "class",
    "reason",
    "suggested_class",
    "suggestion_reason",
    "why_queued",
    "failure_mode",
    "could_change",
    "new_cause",
    "new_ccf_id",
    "stamp",
]
_TO_FILL = {
    "class": ToFill(12, ("DU", "DD", "S", "NA", "cancelled")),
    "reason": ToFill(40),
    "new_cause": ToFill(20),
    "new_ccf_id": ToFill(14),
}


def review_sheet(service: Service, site: str, *, as_workbook: bool = True) -> File:
    """The class is left empty, so that no suggestion comes back as a decision unless someone gave it."""
    rows: list[dict[str, object]] = [
        {
            **failure,
            **dict.fromkeys(_TO_FILL),
            **({name: text if as_workbook else str(text) for name, text in _texts(failure).items()}),
            "why_queued": failure["reason"],
            "could_change": ", ".join(failure["could_change"]),
            "stamp": stamp_of(site, failure),
        }
        for failure in review_queue(service, site).items
    ]
    if not as_workbook:
        return File(f"review-{site}.csv", as_csv(rows, _COLUMNS).encode("utf-8-sig"))
    cells = ([row[column] for column in _COLUMNS] for row in rows)
    return File(f"review-{site}.xlsx", workbook({"Review": (_COLUMNS, cells)}, to_fill=_TO_FILL))


def _texts(failure: Failure) -> dict[str, Highlighted]:
    """Its own text, and every other cell in which something was heard."""
    elsewhere: list[Marked] = []
    for each in (each for each in failure["heard"] if each["heading"] != OWN_TEXT):
        elsewhere += [Marked(f"{' | ' if elsewhere else ''}{each['heading']}: ", False), *marked(each["text"], [each])]
    own = marked(failure["description"] or "", failure["heard"])
    return {"description": Highlighted(own), "heard_elsewhere": Highlighted(elsewhere)}
