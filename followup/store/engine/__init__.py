"""Connections, transactions, migrations, and the pieces of SQL that all queries share."""
