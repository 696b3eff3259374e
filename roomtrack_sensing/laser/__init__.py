"""A laser scanner's returns, whether it is fixed or moves."""
