"""A small search that compiles in a moment, for the run in which the full one is still being compiled."""
