"""Databases in a known state, made more cheaply than by setting each one up and importing into it."""

import shutil

from followup.services.context import Service
from followup.settings import Settings
from followup.store import tables
from tests.sites import Site

STATES = ("empty", "registered", "plant")


def filled_in_turn(service):
    """Yields each state's name once the service is in it."""
    yield "empty"
    site = Site(service).with_registers()
    yield "registered"
    site.with_failures()
    yield "plant"


class Sqlite:
    """It copies a file."""

    def __init__(self, folder):
        self.folder = folder
        for state in filled_in_turn(service := Service(Settings(database_url=str(folder / "filling.db")))):
            service.database.close()
            shutil.copyfile(folder / "filling.db", folder / state)

    def address(self, state, tmp_path):
        return f"sqlite:///{shutil.copyfile(self.folder / state, tmp_path / 'followup.db')}"


class Postgresql:
    """It has one database, and puts its rows back from a schema for each state."""

    def __init__(self, cluster):
        self.cluster, self.url = cluster, cluster.new_database()
        self.service = Service(Settings(database_url=self.url))
        self.names = [table.name for table in tables.metadata.sorted_tables]
        for state in filled_in_turn(self.service):
            self._run(f"CREATE SCHEMA {state}", *(f"CREATE TABLE {state}.{t} AS TABLE {t}" for t in self.names))
            self._run(f"CREATE TABLE {state}.counters AS SELECT sequencename, last_value FROM pg_sequences")

    def _run(self, *statements):
        with self.service.database.writing() as tx:
            tx.exec_driver_sql(";".join(statements))

    def address(self, state, tmp_path=None):
        self._run(
            "SET LOCAL session_replication_role = replica",  # without the triggers that guard the audit trail
            *(f"DELETE FROM {t}; INSERT INTO {t} TABLE {state}.{t}" for t in self.names),
            f"SELECT setval(sequencename::text, coalesce(last_value, 1), last_value IS NOT NULL) FROM {state}.counters",
        )
        return self.url

    def copy(self, state):
        """For a test that changes the tables themselves."""
        self.address(state)
        self.service.database.close()
        return self.cluster.new_database(self.url)
