"""Bringing data in, and taking it back: uploads, the inbox, profiles, covered periods, rejected rows and withdrawals.

A new source of data gets a file here that fetches it and hands it to `upload.import_upload`, as `inbox.py` does.
Reading the bytes of a file belongs in `followup.intake`.
"""
