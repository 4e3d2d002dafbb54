"""Fetches the rows of a query, as a CSV file."""

import csv
import io
import os
import re
import ssl
from datetime import date
from decimal import Decimal

from sqlalchemy import URL, Engine, NullPool, create_engine, exc, make_url, text

from followup.errors import Refused, RemoteFailure
from followup.remote.sources import Source
from followup.secrecy import without_secrets
from followup.settings import Settings

_LONGEST_QUERY = "3h"
_CAST_PARAMETER = re.compile(r"(?<![:\w]):(changed_since|since)(?=::)")  # SQLAlchemy sees no parameter before a colon


def fetch_from_sql(source: Source, changed_since: date, settings: Settings) -> bytes:
    """The query may use `:changed_since`. Nothing is committed, and PostgreSQL is told to only read."""
    file = io.StringIO()
    try:
        with _engine(source, settings).connect() as connection:
            if connection.dialect.name == "postgresql":
                connection.exec_driver_sql("SET TRANSACTION READ ONLY")
                connection.exec_driver_sql(f"SET LOCAL statement_timeout = '{_LONGEST_QUERY}'")
            values = {"changed_since": changed_since, "since": source.since}
            query = _CAST_PARAMETER.sub(r"(\g<0>)", source.query or "")
            rows = connection.execute(text(query), values, execution_options={"yield_per": 5000})
            writer = csv.writer(file, quoting=csv.QUOTE_ALL)
            writer.writerow(rows.keys())
            for some in rows.partitions():
                writer.writerows(map(_cell, row) for row in some)
                if file.tell() > settings.max_upload_bytes:
                    raise RemoteFailure("Its rows are larger than FOLLOWUP_MAX_UPLOAD_MB. Raise that, or ask for less.")
    except ImportError as error:
        raise Refused(f"The driver for its database is missing. Install {error.name}.") from None
    except exc.SQLAlchemyError as error:
        fault = without_secrets(getattr(error, "orig", None) or error).partition("\n")[0]
        raise RemoteFailure(f"The query failed: {fault}.") from None
    return file.getvalue().encode()


def _engine(source: Source, settings: Settings) -> Engine:
    url = make_url(source.url).set(password=source.secret())
    if url.get_backend_name() not in ("postgres", "postgresql"):
        return create_engine(url, poolclass=NullPool)
    authorities = settings.ca_file or ssl.get_default_verify_paths().cafile or "system"
    is_settled = _is_on_this_machine(url) or "sslmode" in url.query
    checked = {} if is_settled else {"sslmode": "verify-full", "sslrootcert": str(authorities)}
    url = url.set(drivername="postgresql+psycopg", query={"connect_timeout": "30", **checked, **url.query})
    # An empty password keeps the service's own PGPASSWORD from being sent.
    return create_engine(url, poolclass=NullPool, connect_args={"password": url.password or ""})


def _is_on_this_machine(url: URL) -> bool:
    """By every way in which PostgreSQL's client can be told of a host."""
    query = url.normalized_query
    hosts = [*filter(None, [url.host]), *query.get("host", ())] or [os.environ.get("PGHOST", "")]
    hosts += query.get("hostaddr", [os.environ.get("PGHOSTADDR", "")])
    is_local = (
        re.fullmatch(r"(localhost|127\.0\.0\.1)(:\d+)?|::1|/.*|", host) for each in hosts for host in each.split(",")
    )
    return all(is_local) and "service" not in query


def _cell(value: object) -> str:
    """A number with three decimals gets a fourth, so that its point cannot be taken for a thousands separator."""
    if isinstance(value, float | Decimal):
        written = format(Decimal(str(value)).normalize(), "f")
        return f"{written}0" if len(written.partition(".")[2]) == 3 else written
    return "" if value is None else str(value)
