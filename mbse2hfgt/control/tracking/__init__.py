"""A plan held against what has happened, and a new plan from there."""
