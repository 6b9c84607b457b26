"""What worn sensors can measure of an item, at any mounting. Nothing here knows a score."""
