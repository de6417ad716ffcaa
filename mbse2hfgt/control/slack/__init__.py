"""Why each activity starts when it does, and how far it can slip."""
