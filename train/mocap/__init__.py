"""Ground truth for gait balance, from markers and force plates."""
