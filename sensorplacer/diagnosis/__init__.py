"""From measurements to mean and variance components, and simulated production."""
