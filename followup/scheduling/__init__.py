"""Runs the files of `jobs/` on their schedules."""
