"""Talks to other systems: the sources of pulls, the provider of sign-ins, and the recipients of the digest."""
