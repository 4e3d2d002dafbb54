"""Fields that several forms have."""

import re
from typing import Annotated

from fastapi import Form
from pydantic import Field

from followup.http.parameters import LARGEST_ID

Ids = Annotated[list[Annotated[int, Field(ge=0, le=LARGEST_ID)]] | None, Form()]
Text = Annotated[str, Form()]
Names = Annotated[list[str] | None, Form()]
Switch = Annotated[bool, Form()]

LIST_SEPARATORS = re.compile(r"[;\r\n\t]")  # of names that are typed or pasted into one field
