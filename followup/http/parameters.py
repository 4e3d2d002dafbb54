"""Parameters that many routes and pages take."""

from typing import Annotated

from fastapi import Path, Query

LARGEST_ID = 2**53

Id = Annotated[int, Path(ge=0, le=LARGEST_ID)]
RunId = Annotated[int | None, Query(ge=0, le=LARGEST_ID, description="Another run than the current one.")]
Search = Annotated[str | None, Query(max_length=200, description="A text to look for.")]
