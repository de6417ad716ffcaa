"""The activity-on-node project network: its records, their declared fields, and the rules that they obey."""
