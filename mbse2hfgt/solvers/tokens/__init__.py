"""Counting and playing the tokens of any net."""
