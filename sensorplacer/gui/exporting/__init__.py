"""Pictures and the report, and the one door for every export."""
