"""Guesses which columns of a file of records are which, from their content. Headings are a further hint.

`guess.guess_mapping` is the way in. A wrong guess must not make a plant look safer, so a column that could take a
record out of the count (a mode, an impact, a class) needs more evidence than one that could not.
"""
