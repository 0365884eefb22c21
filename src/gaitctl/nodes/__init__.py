"""Wireless sensor nodes. docs/guide/nodes.md describes them."""
