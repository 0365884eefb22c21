"""Gait events and phase labels, found in a whole recording."""
