"""The one shape of every list, as a page of JSON or as a whole CSV file."""

from dataclasses import dataclass
from typing import Annotated, Any, Generic, Literal, TypeVar
from urllib.parse import quote, urlencode

import orjson
from fastapi import Depends, Query, Request, Response
from pydantic import BaseModel

from followup.http.files import download
from followup.plant.files import File
from followup.reports.csv_file import as_csv
from followup.services.listing import Listing
from followup.store.engine.sql import EVERYTHING, Window

Item = TypeVar("Item")


class List(BaseModel, Generic[Item]):
    items: list[Item]
    total: int
    next: str | None


class Results(List[Item], Generic[Item]):
    """`run` and `as_of` are null before the first run. `data_changed` says that the data has changed since."""

    run: int | None
    as_of: str | None
    data_changed: bool


class AcrossSites(List[Item], Generic[Item]):
    """`last_run` is the newest of the sites' runs."""

    last_run: int | None


def listing_of(model: type[BaseModel]) -> dict[str, Any]:
    """The arguments that document a route's list."""
    return {"response_model": model, "responses": {200: {"content": {"text/csv": {"schema": {"type": "string"}}}}}}


@dataclass
class _Paging:
    request: Request
    window: Window
    as_file: bool

    def respond(self, listing: Listing[Item]) -> Response:
        """Stored results are passed on as they are: they were validated when they were made."""
        if self.as_file:
            name = self.request.url.path.rpartition("/")[2]
            return download(File(f"{name}.csv", as_csv(listing.as_json(), listing.fields).encode()), "text/csv")
        items = orjson.Fragment(f"[{','.join(listing.texts)}]")
        answer = {"items": items, "total": listing.total, "next": self._next_address(listing), **listing.about}
        return Response(orjson.dumps(answer), media_type="application/json")

    def respond_from_whole(self, listing: Listing[Item]) -> Response:
        """For a list that is computed whole, and so has to be cut to the window here."""
        texts = self.window.of(listing.texts)
        return self.respond(Listing(listing.item_type, texts, total=listing.total, about=listing.about))

    def _next_address(self, listing: Listing[Item]) -> str | None:
        """It names the run, so that a new one does not change the list between two pages."""
        end = self.window.offset + len(listing.texts)
        if not listing.texts or end >= listing.total:
            return None
        pinned = {name: run for name in ("run", "since", "last_run") if (run := listing.about.get(name))}
        pinned["offset"] = end
        kept = [(name, value) for name, value in self.request.query_params.multi_items() if name not in pinned]
        address = str(self.request.base_url).rstrip("/") + quote(self.request.scope["path"])
        return f"{address}?{urlencode([*kept, *pinned.items()])}"


async def _paging(
    request: Request,
    limit: Annotated[int, Query(ge=1, le=100_000)] = 100,
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
    format: Annotated[Literal["json", "csv"], Query(description="With csv, the whole list as a file.")] = "json",
) -> _Paging:
    return _Paging(request, EVERYTHING if format == "csv" else Window(limit, offset), format == "csv")


Paging = Annotated[_Paging, Depends(_paging)]
