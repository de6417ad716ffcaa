"""A program in the user's hands: building it, and solving it as it stands."""
