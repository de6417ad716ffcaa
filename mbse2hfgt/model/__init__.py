"""`Model` and `Result`: what was read, and what solving or checking gives back."""
