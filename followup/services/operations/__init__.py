"""Running the service for a company: sites, tokens, backups, the digest, health and background tasks.

Whatever an administrator looks after belongs here. None of it changes a plant's figures.
"""
