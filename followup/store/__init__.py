"""Tables and queries: the only package that knows SQL.

Each file reads and writes one subject, and hands it over in named types. Deciding what to write belongs in `services`.
"""
