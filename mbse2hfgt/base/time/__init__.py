"""Steps, dates and calendars, and the arithmetic of work and links on them."""
