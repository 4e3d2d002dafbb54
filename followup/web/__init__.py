"""The web pages, rendered on the server from `templates/`. They use the same services and roles as the API."""

from followup.web import (
    company,
    flags,
    planning,
    plans,
    questions,
    records,
    registers,
    results,
    review,
    set_up,
    sign_in,
    today,
    tokens,
    uploads,
)

ROUTERS = [
    sign_in.public,
    sign_in.router,
    tokens.router,
    company.router,
    results.start,
    today.router,
    results.router,
    flags.router,
    questions.router,
    planning.router,
    plans.router,
    records.router,
    registers.router,
    review.router,
    set_up.router,
    uploads.router,
]
