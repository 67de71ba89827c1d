"""Sensor placement for diagnosing fixture faults."""

__version__ = "1.0.0"
