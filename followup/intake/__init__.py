"""From the bytes of an upload to validated rows."""
