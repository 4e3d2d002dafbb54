"""Fields that several forms have."""

import re
from typing import Annotated

from fastapi import Depends, Form, Request
from pydantic import Field

from followup.http.parameters import LARGEST_ID

Ids = Annotated[list[Annotated[int, Field(ge=0, le=LARGEST_ID)]] | None, Form()]
Text = Annotated[str, Form()]
Names = Annotated[list[str] | None, Form()]
Switch = Annotated[bool, Form()]

LIST_SEPARATORS = re.compile(r"[;\r\n\t]")  # of names that are typed or pasted into one field


async def _fields(request: Request) -> dict[str, str]:
    return {name: value for name, value in (await request.form()).items() if isinstance(value, str)}


TheFields = Annotated[dict[str, str], Depends(_fields)]  # of a form whose fields' names are not known beforehand
