"""Fetches what has changed from Maximo's REST interface or SAP's OData service: all of it, or else nothing."""

import base64
import time
from collections.abc import Callable, Sequence
from datetime import date
from typing import NamedTuple
from urllib.parse import quote, urlencode

import httpx
import orjson

from followup.errors import Refused, RemoteFailure
from followup.remote.client import BadRequest, JsonObject, client_for, error_in, get_json
from followup.remote.sources import Source
from followup.secrecy import keep_secret
from followup.settings import Settings

_PAGE_TIMEOUT_SECONDS = 180
_LONGEST_PULL_SECONDS = 3 * 3600
_MAXIMO_ATTRIBUTES = (
    "wonum siteid description description_longdescription location assetnum status worktype problemcode fr1code "
    "faildate reportdate actstart actfinish schedstart targstartdate istask"
)
_PAGE_SIZES = (500, 100, 20)  # a server refuses one over its cap


class _Page(NamedTuple):
    records: object
    next_link: object
    total: object


def fetch_from_maximo(source: Source, changed_since: date, settings: Settings, attributes: Sequence[str]) -> bytes:
    """`attributes` are asked for besides the usual ones."""
    if not (secret := source.secret() or "").isascii():
        raise Refused("Its secret has letters that no API key has. Set it anew.")
    conditions = [f'changedate>="{changed_since}T00:00:00+00:00"', *filter(None, [source.filter])]
    parameters = {
        "lean": "1",
        "oslc.select": ",".join(dict.fromkeys([*_MAXIMO_ATTRIBUTES.split(), *map(str.lower, attributes)])),
        "oslc.where": " and ".join(conditions),
        "oslc.orderBy": "+wonum,+siteid",  # without an order, a record can slip between two pages
        "internalvalues": "1",  # adds `status_maxvalue`, which is the same in every language
        "collectioncount": "1",
        "_dropnulls": "0",  # so that a field which someone has emptied is seen to be empty
    }
    # Without this header, the links may lead to /oslc, which an API key does not open.
    public_address = source.url.partition("?")[0].rpartition("/os/")[0]
    headers = {"apikey": secret} | ({"x-public-uri": str(httpx.URL(public_address))} if public_address else {})
    refusals = []
    for size in [source.page_size] if source.page_size else _PAGE_SIZES:
        try:
            first = _with_parameters(source.url, parameters | {"oslc.pageSize": str(size)})
            return _all_pages(first, headers, _page_of_maximo, settings)
        except BadRequest as refusal:
            refusals.append(refusal)
    raise RemoteFailure(f"{refusals[-1]} If it is about the size of a page, give the source a smaller page_size.")


def _page_of_maximo(reply: JsonObject) -> _Page:
    about = reply.get("responseInfo") or reply.get("oslc:responseInfo") or {}
    link = about.get("nextPage") or about.get("oslc:nextPage")
    return _Page(
        records=reply.get("member", reply.get("rdfs:member")),
        next_link=link.get("href") or link.get("rdf:resource") or link if isinstance(link, dict) else link,
        total=about.get("totalCount", about.get("oslc:totalCount")),
    )


def fetch_from_sap(source: Source, changed_since: date, settings: Settings) -> bytes:
    """Its secret is `user:password`, or else a bearer token."""
    secret = source.secret() or ""
    keep_secret(encoded := base64.b64encode(secret.encode()).decode())
    # A notification that was never changed may have no time of change.
    changed = f"LastChangeDateTime ge datetimeoffset'{changed_since}T00:00:00Z' or LastChangeDateTime eq null"
    parameters = {
        "$format": "json",
        "$filter": f"({changed}) and ({source.filter})" if source.filter else changed,
        "$expand": "to_Item,to_Item/to_ItemCause",
        "$orderby": "MaintenanceNotification",
        "$inlinecount": "allpages",
    }
    url = _with_parameters(source.url, parameters)
    if "API_MAINTNOTIFICATION" in url.path.rstrip("/").rpartition("/")[2].upper():
        url = url.copy_with(path=f"{url.path.rstrip('/')}/MaintenanceNotification")
    authorization = f"Basic {encoded}" if ":" in secret else f"Bearer {quote(secret, safe='+/=~')}"
    paging = {"Prefer": f"odata.maxpagesize={source.page_size}"} if source.page_size else {}
    return _all_pages(url, {"Authorization": authorization, **paging}, _page_of_sap, settings)


def _page_of_sap(reply: JsonObject) -> _Page:
    if isinstance(inner := reply.get("d"), dict):
        return _Page(records=inner.get("results"), next_link=inner.get("__next"), total=inner.get("__count"))
    return _Page(records=reply.get("value"), next_link=reply.get("@odata.nextLink"), total=reply.get("@odata.count"))


def _with_parameters(address: str, parameters: dict[str, str]) -> httpx.URL:
    """A space is written as %20, since OData takes a plus for itself."""
    url = httpx.URL(address)
    return url.copy_with(query=urlencode({**url.params, **parameters}, quote_via=quote, safe="$").encode())


class _ChangedMeanwhile(RemoteFailure):
    pass


def _all_pages(
    first: httpx.URL, headers: dict[str, str], read: Callable[[JsonObject], _Page], settings: Settings
) -> bytes:
    """The records of all pages as one JSON array. A list that changes while it is read is read once more."""
    with client_for(settings.ca_file, _PAGE_TIMEOUT_SECONDS, headers) as client:
        try:
            records = _read_through(client, first, read, settings.max_upload_bytes)
        except _ChangedMeanwhile:
            records = _read_through(client, first, read, settings.max_upload_bytes)
    return b"[" + b",\n".join(records) + b"]"


def _read_through(
    client: httpx.Client, first: httpx.URL, read: Callable[[JsonObject], _Page], most_bytes: int
) -> list[bytes]:
    records: list[bytes] = []
    totals: set[int] = set()
    seen, size, deadline = set[httpx.URL](), 0, time.monotonic() + _LONGEST_PULL_SECONDS
    url: httpx.URL | None = first
    while url:
        if url in seen or time.monotonic() > deadline:
            raise RemoteFailure(f"The pages of {first.host} do not come to an end, after {len(seen):,} of them.")
        seen.add(url)
        page = read(reply := get_json(client, url))
        if not isinstance(page.records, list) or not all(isinstance(record, dict) for record in page.records):
            raise RemoteFailure(f"The reply of {first.host} holds no list of records. {error_in(reply)}".strip())
        records += (written := list(map(orjson.dumps, page.records)))
        if (size := size + sum(map(len, written))) > most_bytes:
            raise RemoteFailure("The records are larger than FOLLOWUP_MAX_UPLOAD_MB. Raise that, or give a filter.")
        totals.update([int(str(page.total))] if str(page.total).isdecimal() else ())
        url = _on_the_same_host(url.join(str(page.next_link)), first) if page.next_link else None
    distinct = list(dict.fromkeys(records))
    if len(totals) > 1 or (not totals and len(distinct) < len(records)):
        raise _ChangedMeanwhile(f"The list of {first.host} keeps changing while it is read. Pull at a quieter time.")
    if totals and len(distinct) != (total := totals.pop()):
        raise _ChangedMeanwhile(f"{first.host} counts {total:,} records, but its pages hold {len(distinct):,}.")
    return distinct


def _on_the_same_host(link: httpx.URL, first: httpx.URL) -> httpx.URL:
    """The secret goes with each request, so it must go nowhere else."""
    if (link.scheme, link.host, link.port) != (first.scheme, first.host, first.port):
        raise RemoteFailure(
            f"The link to the next page leads to {link.scheme}://{link.netloc.decode()}, and is not followed. Use that "
            "address in the url, or have the server write its public address into its links."
        )
    is_the_same_list = "/os/" in first.path and link.path.lower().endswith(
        first.path[first.path.rindex("/os/") :].lower()
    )
    return first.copy_with(query=link.query) if is_the_same_list else link  # where a proxy has dropped x-public-uri
