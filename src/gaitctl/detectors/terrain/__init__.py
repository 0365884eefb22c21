"""The terrain detector."""
