"""Making recordings. docs/guide/record.md describes it."""
