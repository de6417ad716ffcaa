"""Turning the changes of a sketch into small changes of the text."""
