"""The days for which the uploads list every record."""
