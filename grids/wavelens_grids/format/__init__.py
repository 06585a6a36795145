"""What a stored table holds, as docs/format.md describes it."""
