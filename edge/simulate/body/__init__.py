"""A jointed body that does the items of the Berg Balance Scale, and what its sensors read."""
