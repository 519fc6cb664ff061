"""Any two hadrons, in coupled pairs: levels in a box, and the S matrix with its poles."""
