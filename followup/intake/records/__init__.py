"""Failures, tests, demands and bypasses from the rows of a table."""
