"""The one shape of every list, as a page of JSON or as a whole CSV file."""

from dataclasses import dataclass
from typing import Annotated, Any, Generic, Literal, TypeVar
from urllib.parse import quote, urlencode

import orjson
from fastapi import Depends, Query, Request, Response
from pydantic import BaseModel

from followup.api.guard import LARGEST_ID
from followup.reports.csv_file import as_csv
from followup.services.listing import Listing
from followup.store.sql import EVERYTHING, Window

Item = TypeVar("Item", bound=BaseModel)
RunId = Annotated[int | None, Query(ge=0, le=LARGEST_ID, description="Another run than the current one.")]
Search = Annotated[str | None, Query(max_length=200, description="A text to look for.")]


class List(BaseModel, Generic[Item]):
    items: list[Item]
    total: int
    next: str | None


class Results(List[Item], Generic[Item]):
    """`run` and `as_of` are null before the first run. `data_changed` says that the data has changed since."""

    run: int | None
    as_of: str | None
    data_changed: bool


def listing_of(model: Any) -> dict[str, Any]:
    """The arguments that document a route's list."""
    return {"response_model": model, "responses": {200: {"content": {"text/csv": {"schema": {"type": "string"}}}}}}


def download(name: str, content: bytes | str, media_type: str) -> Response:
    return Response(
        content,
        media_type=media_type,
        headers={"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"},
    )


@dataclass
class _Paging:
    request: Request
    window: Window
    as_file: bool

    def respond(self, listing: Listing, item: type[BaseModel]) -> Response:
        """Stored results are passed on as they are: they were validated when they were made."""
        if self.as_file:
            name = self.request.url.path.rpartition("/")[2]
            return download(f"{name}.csv", as_csv(listing.items, list(item.model_fields)), "text/csv")
        end, following = self.window.offset + len(listing.texts), None
        if listing.texts and end < listing.total:
            pinned = {name: listing.about[name] for name in ("run", "since") if listing.about.get(name)} | {
                "offset": end
            }
            kept = [(name, value) for name, value in self.request.query_params.multi_items() if name not in pinned]
            address = str(self.request.base_url).rstrip("/") + quote(self.request.scope["path"])
            following = f"{address}?{urlencode([*kept, *pinned.items()])}"
        items = orjson.Fragment(f"[{','.join(listing.texts)}]")
        return Response(
            orjson.dumps({"items": items, "total": listing.total, "next": following} | listing.about),
            media_type="application/json",
        )

    def cut(self, listing: Listing, item: type[BaseModel]) -> Response:
        """For a list that is computed whole."""
        texts = listing.texts[self.window.offset :][: self.window.limit]
        return self.respond(Listing(texts, listing.total, listing.about), item)


async def _paging(
    request: Request,
    limit: Annotated[int, Query(ge=1, le=100_000)] = 100,
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
    format: Annotated[Literal["json", "csv"], Query(description="With csv, the whole list as a file.")] = "json",
) -> _Paging:
    return _Paging(request, EVERYTHING if format == "csv" else Window(limit, offset), format == "csv")


Paging = Annotated[_Paging, Depends(_paging)]
