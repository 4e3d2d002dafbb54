"""Which rows of a sheet are data."""
