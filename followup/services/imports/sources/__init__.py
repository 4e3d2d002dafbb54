"""Records that arrive by themselves, from the inbox or a pull. Each source hands a file to `upload.import_upload`."""
