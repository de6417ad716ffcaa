"""Results and outcomes as JSON and tables, and the schedules and actuals that come back in."""
