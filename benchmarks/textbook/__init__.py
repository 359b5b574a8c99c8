"""Eight textbook models, each beside the reformulation that an expert would write for it."""
