"""The 3-D view. Only `canvas` imports OpenGL, and only once the view is opened."""
