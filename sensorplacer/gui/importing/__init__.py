"""The dialogs that bring in drawings and points."""
