"""From the command to a running window, and what to say when that fails."""
