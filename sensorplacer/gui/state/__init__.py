"""The open project and the work on it. The views read these, and keep no copy."""
