"""What spans sites: the fleet by group and by model, joining models that are spelt differently, and dashboard feeds."""
