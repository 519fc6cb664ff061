"""How relativity enters."""

from typing import Literal

Relativistic = Literal["first-order", "none", "full"]
