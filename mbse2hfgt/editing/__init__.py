"""Changing a drawn activity, whichever format it is in. A format turns the changed `Sketch` into its own bytes."""
