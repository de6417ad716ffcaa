"""The compiled schedule search."""

NAME = "search"
