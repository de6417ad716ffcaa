"""The engines that schedule a reduced project, and the choice between them."""
