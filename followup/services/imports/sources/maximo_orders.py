"""Prepares the orders that Maximo has given for the import. Its sites share order numbers, and often their tags."""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from followup.errors import Refused
from followup.intake.columns.profiles import Profile
from followup.plant.names import key, loose_key, record_key
from followup.plant.records.parts import cell_rows
from followup.plant.wording import counted, listed
from followup.remote.sources import Source
from followup.store.engine.database import Transaction
from followup.store.records import rows
from followup.store.uploads import imports, pulls

Order = dict[str, Any]


class Prepared(NamedTuple):
    """`siteids` are those of the orders, where the source names none."""

    orders: list[Order]
    siteids: list[str]
    notes: list[str]


def prepared(
    tx: Transaction, site_id: int, source: Source, profile: Profile, orders: Sequence[Order], known: Sequence[str]
) -> Prepared:
    """`known` are the sites that this source's earlier pulls have found."""
    orders = [_plain(order, profile) for order in orders]
    by_site = Counter(filter(None, map(_site_of, orders)))
    if source.siteid:
        wanted = source.siteid.strip().upper()
        others = [f"{counted(count, 'order')} of {site}" for site, count in sorted(by_site.items()) if site != wanted]
        ours = [order for order in orders if _site_of(order) in (wanted, "")]
        return Prepared(ours, [], [f"Other Maximo sites are left out: {listed(others, 10)}."] if others else [])
    if len(sites := sorted({*known, *by_site})) < 2:
        return Prepared(orders, sites, [])
    has_pulled = (source.name, key(source.site)) in pulls.latest(tx, good=True)
    gives_tests = profile.proof_tests or (source.kind or profile.kind) == "tests"
    if not has_pulled or (gives_tests and not source.filter):
        raise Refused(f'Its orders are of the sites {listed(sites, 10)}. Name this one, as in siteid = "{sites[0]}".')
    return Prepared(_numbered_apart(tx, site_id, orders), sites, [f"It mixes the Maximo sites {listed(sites, 10)}."])


def _site_of(order: Order) -> str:
    return str(order.get("siteid") or "").strip().upper()


def _plain(order: Order, profile: Profile) -> Order:
    """The internal status stands in for a local word that the profile does not know."""
    known = [*profile.codes.get("status", ()), *(word for words in profile.status_words.values() for word in words)]
    if order.get("status_maxvalue") and loose_key(str(order.get("status") or "")) not in map(loose_key, known):
        order = order | {"status": order["status_maxvalue"]}
    return {
        name: value for name, value in order.items() if not name.endswith("_maxvalue") and (name != "istask" or value)
    }


def _numbered_apart(tx: Transaction, site_id: int, orders: Sequence[Order]) -> list[Order]:
    """A number stays with the site that it was first stored for. Another site's gets that site's name before it."""
    keys = [record_key(str(order.get("wonum") or "")) for order in orders]
    owners = _first_sites(tx, site_id, "tests", keys) | _first_sites(tx, site_id, "failures", keys)
    return [
        order
        if owners.setdefault(number, _site_of(order)) == _site_of(order) or not number
        else order | {"wonum": f"{_site_of(order)}/{order['wonum']}"}
        for number, order in zip(keys, orders, strict=True)
    ]


def _first_sites(tx: Transaction, site_id: int, kind: str, keys: Sequence[str]) -> dict[str, str]:
    @cache
    def sites_in(import_id: int, part: int) -> dict[int, str]:
        upload, stored = imports.find_import(tx, site_id, import_id), rows.part(tx, kind, import_id, part)
        if not upload or "siteid" not in upload.headings or upload.withdrawn_at:
            return {}
        position, lines = upload.headings.index("siteid"), stored.columns("line")["line"]
        return {line: cells[position].strip().upper() for line, cells in zip(lines, cell_rows(stored), strict=True)}

    first = {}
    for number, places in groupby(rows.places(tx, site_id, kind, keys), attrgetter("record_key")):
        if site := next(filter(None, (sites_in(each.import_id, each.part).get(each.line) for each in places)), None):
            first[number] = site
    return first
