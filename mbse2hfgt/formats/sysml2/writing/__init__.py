"""New text: a model of an activity, and the package of results."""
