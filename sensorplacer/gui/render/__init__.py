"""Painting and wording that the window, pictures and the report share."""
