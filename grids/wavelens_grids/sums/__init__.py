"""A lens as a sum of parts at fixed parameters, and what the bent surface finds of it."""
