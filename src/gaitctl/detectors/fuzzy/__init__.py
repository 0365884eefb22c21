"""The fuzzy detector."""
