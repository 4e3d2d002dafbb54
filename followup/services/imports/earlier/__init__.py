"""Imports that were made before: reading them, reading their files again, taking them back, and their rejected rows."""
