"""Comparing tables and methods with each other."""
