"""From bytes to cells and arrays. Nothing here knows any physics."""
