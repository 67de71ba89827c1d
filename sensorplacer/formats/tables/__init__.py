"""The one place that decodes, splits and writes tables, and parses the numbers in them."""
