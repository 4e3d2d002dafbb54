"""A file that is sent again, with the same options, into a site that has not changed. It need not be read again."""

from pydantic import BaseModel

from followup.services.context import Change, now
from followup.services.imports.earlier.past_imports import find_import
from followup.services.imports.report import ImportReport
from followup.store.engine.database import Transaction
from followup.store.operations.sites import StoredSite
from followup.store.uploads import imports, rejected_rows


class Precedent(BaseModel):
    """An upload of records. `digest` is of its files and of all that bears on how they are read."""

    digest: str
    data_version: int  # that it left the site at
    notes: dict[int, list[str]]  # by import, those that do not depend on other uploads


def precedent_of(tx: Transaction, site: StoredSite, digest: str) -> Precedent | None:
    """The site's latest upload, if this one is the same and nothing has changed since."""
    if not (stored := imports.latest_precedent(tx, site.id)):
        return None
    precedent = Precedent.model_validate_json(stored)
    return precedent if (precedent.digest, precedent.data_version) == (digest, site.data_version) else None


def save_precedent(change: Change, digest: str, notes: dict[int, list[str]]) -> None:
    precedent = Precedent(digest=digest, data_version=change.site.data_version + change.data_changed, notes=notes)
    imports.save_precedent(change.tx, max(notes), precedent.model_dump_json())


def repeated_imports(change: Change, precedent: Precedent) -> list[ImportReport]:
    """New imports that cover the same days, and say of each record what is known already."""
    tx, reports = change.tx, []
    for earlier_id, notes in precedent.notes.items():
        earlier = find_import(tx, change.site.id, earlier_id)
        report = ImportReport.model_validate_json(earlier.report)
        report.added, report.updated, report.unchanged = 0, 0, report.added + report.updated + report.unchanged
        report.id = imports.add_copy(tx, earlier_id, author=change.author, now=now())
        report.notes = list(notes)
        imports.save_cover(tx, earlier.cover._replace(import_id=report.id, limited_after=report.id))
        imports.save_repeats(tx, report.id, report.unchanged)
        rejected_rows.copy_rows(tx, earlier_id, report.id)
        reports.append(report)
    return reports
