"""What a run says. Runs are stored in these shapes, so a field that is added later needs a default."""
