"""Turns the bytes of an upload into validated rows. `reading.read_upload` is the way in.

`containers` gives sheets of text. `layouts` finds the kind of file and its columns by their headings, and `guessing`
by their content. `table` drops what is not data, and `record_rows` and `register_rows` give typed values, with a
problem for each cell that cannot be read.

Whatever can be decided from the file, the profiles and the policy belongs here. Whatever needs the stored plant does
not: matching tags, classifying failures and storing rows are done elsewhere, and nothing here opens the database.
"""
