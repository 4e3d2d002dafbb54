"""What was brought in: files, imports, their rows and their covered days, profiles and pulls."""
