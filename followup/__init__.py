"""Follow-up of safety instrumented functions in operation."""

__version__ = "0.3.0"
