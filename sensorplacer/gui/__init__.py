"""The window, pictures and reports: the only package that imports Qt."""
