"""Searches for good tenders, which prove nothing: compiled walks, and local search."""
