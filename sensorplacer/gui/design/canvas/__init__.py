"""The drawing in the middle of the window, and the tools that edit it."""
