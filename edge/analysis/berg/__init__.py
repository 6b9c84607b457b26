"""The Berg Balance Scale: what sensors can measure of each item, and the assessment around them."""
