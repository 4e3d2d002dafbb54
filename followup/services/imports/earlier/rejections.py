"""Lists the rows that imports could not read, and dismisses those that hide no failure."""

from collections.abc import Sequence

from followup.errors import NotFound
from followup.services.context import Caller, Service, checked_reason
from followup.services.listing import Listing
from followup.store.engine.sql import EVERYTHING, Window
from followup.store.uploads import rejected_rows
from followup.store.uploads.rejected_rows import RejectedRow


def list_rejected(service: Service, site_name: str, window: Window = EVERYTHING) -> Listing[RejectedRow]:
    """Those that nobody has corrected or dismissed."""
    with service.reading(site_name) as (tx, site):
        rows = rejected_rows.list_unsettled(tx, site.id, window)
        return Listing.of(RejectedRow, rows.items, rows.total)


def dismiss_rows(service: Service, site: str, caller: Caller, row_ids: Sequence[int], reason: str) -> None:
    with service.changing(site, caller) as change:
        unsettled = {
            row["id"]: row for row in rejected_rows.list_unsettled(change.tx, change.site.id, EVERYTHING).items
        }
        for row_id in row_ids:
            change.trail.is_about(f"rejected row {row_id}")
            if not (row := unsettled.get(row_id)):
                raise NotFound(
                    f"The site has no unsettled rejected row {row_id}. It may be corrected or dismissed already."
                )
            rejected_rows.dismiss(change.tx, change.site.id, row_id)
            before = {"import_id": row["import_id"], "line": row["line"], "cells": row["cells"]}
            change.audit(
                "dismiss", f"rejected row {row_id}", checked_reason(reason), before=before, after={"dismissed": True}
            )
            change.data_changed = True
