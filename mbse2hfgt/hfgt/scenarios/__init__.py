"""The ways in which an activity with decisions, loops and interrupts can go, each as a project of its own."""
