"""What each import said of a record, and the failures and events that follow from that."""
