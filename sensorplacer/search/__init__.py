"""Choosing blocks of rows to maximise a criterion. Arrays only."""
