"""The `followup` command. Services are imported inside each command, so that `--help` answers at once."""
