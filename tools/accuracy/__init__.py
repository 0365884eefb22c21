"""Measures every detector on every set of recordings, and writes docs/reference/accuracy.md."""
