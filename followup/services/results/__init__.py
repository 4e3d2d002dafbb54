"""Reading runs: their results, flags and cases, history, comparisons, what-if and due tests.

Nothing here, or in the folders below, writes to the database.
"""
