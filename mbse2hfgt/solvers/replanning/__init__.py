"""Among the best schedules, the one that is nearest to an earlier plan."""
