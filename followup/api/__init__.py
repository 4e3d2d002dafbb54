"""The HTTP API. A route checks its input, calls one service and returns the answer; it decides nothing itself."""

from followup.api import (
    company,
    feeds,
    flags,
    imports,
    monitoring,
    planning,
    records,
    registers,
    results,
    review,
    set_up,
)

ROUTERS = [
    company.router,
    feeds.router,
    set_up.router,
    imports.router,
    registers.router,
    results.router,
    flags.router,
    planning.router,
    records.router,
    review.router,
    monitoring.router,
    monitoring.public,
]
