"""The making of tables: from a spec to a published version, and its validation."""
