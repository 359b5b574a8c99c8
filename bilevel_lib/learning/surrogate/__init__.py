"""Search with a surrogate, for a follower that can only be called and is costly to call."""
