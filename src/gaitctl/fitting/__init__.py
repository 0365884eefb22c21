"""Suggesting changes to a profile from the strides that were walked on it. See docs/guide/suggest.md."""
