"""Rewrites of a bilevel program as an ordinary one, each recognised from the structure."""
