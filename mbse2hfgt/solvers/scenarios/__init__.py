"""Scheduling the shortest, the longest or the likely scenario of an activity, or all of them."""
