"""The lists, forms, tables and charts around the canvas."""
