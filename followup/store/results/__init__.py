"""Runs, their flags and cases, and what engineers have decided on them."""
