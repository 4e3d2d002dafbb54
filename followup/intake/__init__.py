"""Turns the bytes of an upload into validated rows. `reading.read_upload` is the way in.

`containers` gives sheets of text. `columns` finds the kind of file and what each column holds, and `rows` drops what is
not data. `records` and `registers` give typed `values`, with a problem for each cell that cannot be read.

Whatever can be decided from the file, the profiles and the policy belongs here. Whatever needs the stored plant does
not: matching tags, classifying failures and storing rows are done elsewhere, and nothing here opens the database.
"""
