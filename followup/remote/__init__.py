"""Talks to other systems: the maintenance systems that records are pulled from, and the provider of sign-ins."""
