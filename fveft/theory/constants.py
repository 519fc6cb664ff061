"""Physical constants."""

HBARC = 197.3269804  # MeV·fm
