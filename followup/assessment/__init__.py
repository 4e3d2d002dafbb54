"""Turns a snapshot of a site into results, a test-interval plan and findings. It does no I/O and reads no clock.

`assess.py` calls the four packages in this order, and each may use those before it:

- `evidence`: what the records support
- `plan`: which test intervals should change
- `findings`: what should be flagged
- `results`: the figures that are stored for each group and SIF

`suggestions` stands apart: it orders the review queue, and suggests classes.
"""
