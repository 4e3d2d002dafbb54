"""What a report on one run holds, as things stood at that run."""
