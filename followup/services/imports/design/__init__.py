"""Imports of the registers: files, instrument indexes, the intervals of SIF lists, and single edits."""
