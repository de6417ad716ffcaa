"""Writing the changes of a sketch into the XMI that it came from, and touching no other byte."""
