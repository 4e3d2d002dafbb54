"""Bringing data in, and taking it back. `upload.import_upload` is the one way in, and the files here are its steps.

Reading the bytes of a file belongs in `followup.intake`.
"""
