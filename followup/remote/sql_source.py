"""Fetches the rows of a query, as a CSV file."""

import csv
import io
import ssl
from datetime import date
from decimal import Decimal

from sqlalchemy import URL, NullPool, create_engine, exc, make_url, text

from followup.errors import Refused, RemoteFailure
from followup.remote.sources import Source
from followup.secrecy import without_secrets
from followup.settings import Settings

_LONGEST_QUERY = "3h"


def fetch_from_sql(source: Source, changed_since: date, settings: Settings) -> bytes:
    """The query may use `:changed_since`. Nothing is committed, and PostgreSQL is told to only read."""
    file = io.StringIO()
    try:
        url = _address(source, settings)
        with create_engine(url, poolclass=NullPool).connect() as connection:
            if url.get_backend_name() == "postgresql":
                connection.exec_driver_sql("SET TRANSACTION READ ONLY")
                connection.exec_driver_sql(f"SET LOCAL statement_timeout = '{_LONGEST_QUERY}'")
            values = {"changed_since": changed_since, "since": source.since}
            rows = connection.execute(text(source.query or ""), values, execution_options={"yield_per": 5000})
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


def _address(source: Source, settings: Settings) -> URL:
    url = make_url(source.url).set(password=source.secret())
    if url.drivername not in ("postgres", "postgresql"):
        return url
    is_local = (url.host or "localhost") in ("localhost", "127.0.0.1", "::1")
    checked = {
        "sslmode": "verify-full",
        "sslrootcert": str(settings.ca_file or ssl.get_default_verify_paths().cafile or "system"),
    }
    checked = {} if is_local or "sslmode" in url.query else checked
    return url.set(drivername="postgresql+psycopg", query={"connect_timeout": "30", **checked, **url.query})


def _cell(value: object) -> str:
    """A number with three decimals gets a fourth, so that its point cannot be taken for a thousands separator."""
    if isinstance(value, float | Decimal):
        written = format(Decimal(str(value)).normalize(), "f")
        return f"{written}0" if len(written.partition(".")[2]) == 3 else written
    return "" if value is None else str(value)
