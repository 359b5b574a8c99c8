"""Learning past the paper: a search with a surrogate, and networks for a family of games."""
