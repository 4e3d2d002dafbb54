"""Runs and their flags, and what engineers have decided on them."""
