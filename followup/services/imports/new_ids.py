"""Rows that get another id when their file is read again. Their records keep their reviews and their numbers."""

from collections import defaultdict

from followup.errors import Conflict
from followup.plant.classing.ledger import uploaded_key_of
from followup.services.context import Change
from followup.store.records import failures, rows
from followup.store.review import reviews


class NewIds:
    """Of one kind of record."""

    def __init__(self, change: Change, kind: str) -> None:
        self.tx, self.site_id, self.kind = change.tx, change.site.id, kind
        self._new_of: dict[str, set[str]] = defaultdict(set)
        self._old_of: dict[str, set[str]] = defaultdict(set)

    def note(self, old_keys: dict[int, str], new_keys: dict[int, str]) -> None:
        """Both are by line, of one import."""
        for line in old_keys.keys() & new_keys.keys() if old_keys != new_keys else ():
            self._new_of[old_keys[line]].add(new_keys[line])
            self._old_of[new_keys[line]].add(old_keys[line])

    def earlier(self, record_key: str) -> set[str]:
        return self._old_of.get(record_key, {record_key})

    def hand_over(self) -> None:
        """Raises Conflict where a review would come to stand for other rows than those that were reviewed."""
        reviewed = reviews.all_reviews(self.tx, self.site_id) if self._new_of else {}
        for stored_key, source in failures.keys_and_sources(self.tx, self.site_id) if self._new_of else ():
            old_key = uploaded_key_of(stored_key, source)
            if source != self.kind or old_key not in self._new_of:
                continue
            new_key = min(self._new_of[old_key])
            if not self._is_one_for_one(old_key, new_key):
                if stored_key in reviewed:
                    raise Conflict(
                        f"This reading would split, join or exchange the record '{old_key}', which has been reviewed. "
                        "Keep its column of ids, or withdraw the import and upload the file anew."
                    )
            elif new_key != old_key:
                self._rename(stored_key, old_key, new_key)

    def _is_one_for_one(self, old_key: str, new_key: str) -> bool:
        is_exchanged = new_key != old_key and (new_key in self._new_of or old_key in self._old_of)
        return len(self._new_of[old_key]) == len(self._old_of[new_key]) == 1 and not is_exchanged

    def _rename(self, stored_key: str, old_key: str, new_key: str) -> None:
        renamed = new_key if stored_key == old_key else stored_key.replace(f"\t{old_key}\t", f"\t{new_key}\t")
        reviews.copy_reviews(self.tx, self.site_id, stored_key, renamed)
        if not rows.histories(self.tx, self.site_id, self.kind, [old_key]):  # else another import still has that id
            reviews.remove_reviews(self.tx, self.site_id, stored_key)
            failures.rename_record(self.tx, self.site_id, stored_key, renamed)
