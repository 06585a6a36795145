"""F from one realization of a library."""
