"""Finds a tag however it is punctuated, a SIF, a group, or a record by its number or its words."""

from collections import Counter
from collections.abc import Iterator
from textwrap import shorten
from typing import Any, Literal

from pydantic import BaseModel

from followup.plant.columns import EVENT_KINDS, NAME_COLUMN
from followup.plant.names import key, loose_key, loose_keys, record_key
from followup.services.context import Service, in_bulk
from followup.services.listing import About, Listing
from followup.store import search as queries
from followup.store.design import registers
from followup.store.engine.database import Transaction

_MOST = 20  # of each kind
_NOUNS = {
    "equipment": "tag",
    "sifs": "sif",
    "groups": "group",
    "tests": "test",
    "demands": "demand",
    "bypasses": "bypass",
}
_DESCRIBING = ("service", "description", "group", "location", "manufacturer", "model")


class Found(BaseModel):
    """`name` is a record's number, or the registered name. `id` is that of a failure."""

    kind: Literal["tag", "sif", "group", "failure", "test", "demand", "bypass"]
    name: str
    text: str
    id: int | None = None
    is_exact: bool = False


@in_bulk()
def search(service: Service, site_name: str, text: str) -> Listing[Found]:
    """What has just that name comes first. Records are searched by their words only where nothing has it."""
    text = text.strip()
    with service.reading(site_name) as (tx, site):
        found = list(_entries(tx, site.id, text)) if loose_key(text) else []
        if loose_key(text):
            found += _records(tx, site.id, text, by_words=not any(each.is_exact for each in found))
    is_cut = any(count >= _MOST for count in Counter(each.kind for each in found).values())
    about = About(note=f"Only {_MOST} of each kind are listed. Type more to narrow it.") if is_cut else None
    return Listing.of(Found, sorted(found, key=lambda each: not each.is_exact), about=about)


def _entries(tx: Transaction, site_id: int, text: str) -> Iterator[Found]:
    wanted = loose_key(text)
    for kind in ("equipment", "sifs", "groups"):
        keys = queries.register_keys(tx, site_id, kind)
        alike = sorted(
            (len(loose), each) for each, loose in zip(keys, loose_keys(keys), strict=False) if wanted in loose
        )
        named = [each for _, each in alike[:_MOST]]
        described = [] if named else queries.entries_with(tx, site_id, kind, text, 10 * _MOST)
        documents = registers.documents(tx, site_id, kind, [*named, *described])
        described = [each for each in described if all(key(w) in key(_words_of(documents[each])) for w in text.split())]
        for document in (documents[each] for each in [*named, *sorted(described)][:_MOST]):
            name = document[NAME_COLUMN[kind]]
            is_exact = wanted in map(loose_key, [name, *document.get("aliases", ())])
            yield Found(kind=_NOUNS[kind], name=name, text=_words_of(document), is_exact=is_exact)


def _words_of(document: dict[str, Any]) -> str:
    described = (document.get(field) for field in _DESCRIBING if field != "group" or "tag" in document)
    return " · ".join(filter(None, [*described, *document.get("aliases", ())]))


def _records(tx: Transaction, site_id: int, text: str, *, by_words: bool) -> Iterator[Found]:
    for row in queries.failures_with(tx, site_id, text, _MOST, by_words=by_words):
        said = " · ".join(filter(None, [row.tag, row.detected_at[:10], row.failure_class, row.description]))
        is_exact = record_key(row.record_id) == record_key(text)
        yield Found(kind="failure", name=row.record_id, text=shorten(said, 300), id=row.id, is_exact=is_exact)
    for kind in EVENT_KINDS:
        for row in queries.events_with(tx, site_id, kind, text, _MOST, by_words=by_words):
            said = " · ".join(filter(None, [row.subject, row.at[:10], row.result, row.reason]))
            is_exact = record_key(row.record_id) == record_key(text)
            yield Found(kind=_NOUNS[kind], name=row.record_id, text=shorten(said, 300), is_exact=is_exact)
