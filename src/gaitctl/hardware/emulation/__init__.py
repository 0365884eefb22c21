"""Emulated chips behind the real drivers. docs/guide/emulation.md describes them."""
