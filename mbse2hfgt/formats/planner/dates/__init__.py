"""The date passes of the planning tools: from a plan to early dates, late dates and float, in minutes."""
