"""From cells to levels and their covariance."""
