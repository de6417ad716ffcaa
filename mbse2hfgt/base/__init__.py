"""What every layer shares: errors, files, text, graphs and time."""
