"""From a net or a program to a verdict. docs/architecture.md has a table of the rooms."""
