"""The tree detector."""
