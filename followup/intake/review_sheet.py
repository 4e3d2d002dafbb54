"""Reads the queue's sheet as a review meeting has filled it in."""

from typing import NamedTuple

from followup.errors import Problem, Refused
from followup.intake.columns.headings import heading_key
from followup.intake.columns.layouts import ROWS_SEARCHED
from followup.intake.containers import read_sheets
from followup.intake.containers.sheet import Sheet, error_in
from followup.intake.values.cells import clean
from followup.plant.policy import Policy

_NEEDED = ("id", "class", "reason", "stamp")
_READ = (*_NEEDED, "new_cause", "new_ccf_id")


class SheetRow(NamedTuple):
    """A row in which something was filled in."""

    line: int
    id: int
    failure_class: str
    reason: str
    cause: str
    ccf_id: str
    stamp: str
    shown: dict[str, str]  # the cells that told the meeting which record this is, of those columns that are left


def heading_row(sheet: Sheet) -> int | None:
    """That of a review sheet, if it is one."""
    rows = enumerate(sheet.rows[:ROWS_SEARCHED])
    return next((n for n, cells in rows if set(_NEEDED) <= set(map(heading_key, cells))), None)


def read_review_sheet(content: bytes, code_page: str, policy: Policy) -> tuple[list[SheetRow], list[Problem]]:
    """Of every visible sheet that has the headings, since a meeting may have split the list."""
    sheets = read_sheets(content, code_page, lambda cells: len(set(_NEEDED).intersection(map(heading_key, cells))))
    found = [(sheet, row) for sheet in sheets if not sheet.hidden and (row := heading_row(sheet)) is not None]
    if not found:
        raise Refused(f"A review sheet has the columns {', '.join(_NEEDED)}. Export the queue, and fill that in.")
    for sheet in sheets:
        has_stamps = any("stamp" in map(heading_key, cells) for cells in sheet.rows[:ROWS_SEARCHED])
        if has_stamps and (sheet.hidden or heading_row(sheet) is None):
            cure = "Unhide it" if sheet.hidden else f"Give it the headings {', '.join(_NEEDED)}"
            raise Refused(f"The decisions on the sheet '{sheet.name}' would be lost. {cure}, or delete it.")
    rows: list[SheetRow] = []
    problems: list[Problem] = []
    for sheet, heading in found:
        keys = list(map(heading_key, sheet.rows[heading]))
        if twice := [name for name in _READ if keys.count(heading_key(name)) > 1]:
            raise Refused(f"The sheet has two columns headed '{twice[0]}'. Rename or delete one.")
        for line, cells in zip(sheet.lines[heading + 1 :], sheet.rows[heading + 1 :], strict=True):
            by_key = dict(zip(keys, map(clean, cells), strict=False))
            texts = {name: by_key.get(heading_key(name), "") for name in _READ}
            if not any(text for name, text in texts.items() if name not in ("id", "stamp")):
                continue
            if faults := _faults(texts, policy):
                problems += [Problem(line, name, texts[name], message) for name, message in faults.items()]
                continue
            rows.append(
                SheetRow(
                    line=line,
                    id=int(texts["id"].removesuffix(".0")),
                    failure_class=policy.code_of("failure_class", texts["class"]) or "",
                    reason=texts["reason"],
                    cause=texts["new_cause"],
                    ccf_id=texts["new_ccf_id"],
                    stamp=texts["stamp"],
                    shown={name: by_key[name] for name in ("tag", "description") if name in by_key},
                )
            )
    return rows, problems


def _faults(texts: dict[str, str], policy: Policy) -> dict[str, str]:
    """By column."""
    faults = {name: error for name, text in texts.items() if name != "class" and (error := error_in(text))}
    if not texts["id"].removesuffix(".0").isdecimal() or len(texts["id"]) > 15:
        faults["id"] = "expected the number that was exported"
    if not texts["stamp"]:
        faults["stamp"] = "expected the stamp that was exported: it shows whether the record has changed since"
    # "DU?" is a question, and "#N/A" a failed lookup, although both spell a class.
    is_a_class = policy.code_of("failure_class", texts["class"]) and not set("?#") & set(texts["class"])
    if texts["class"] and not is_a_class:
        faults["class"] = f"expected one of {', '.join(policy.codes['failure_class'])}, or nothing"
    if not texts["reason"]:
        faults["reason"] = "expected a reason: it goes into the audit trail"
    return faults
