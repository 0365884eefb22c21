"""Rebuilds the models that ship. docs/reference/model-card.md says what they are fitted on."""
