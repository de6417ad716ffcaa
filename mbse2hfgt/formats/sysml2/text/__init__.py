"""The language: its words, its statements and what their names refer to."""
