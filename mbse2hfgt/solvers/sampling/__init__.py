"""Schedules of one plan with random durations, in compiled code unless it has split work or holds."""
