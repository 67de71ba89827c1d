"""What the user designed, and the checks that say what is wrong with it."""
