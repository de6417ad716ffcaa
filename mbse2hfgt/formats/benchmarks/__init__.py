"""The formats of the published scheduling instances."""
