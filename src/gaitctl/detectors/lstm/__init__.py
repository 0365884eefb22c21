"""The lstm detector."""
