"""Stores what a release made and showed, for tests/releases to hold later versions to."""
