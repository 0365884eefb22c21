"""Judging detectors against labelled recordings. docs/guide/evaluation.md defines the figures."""
