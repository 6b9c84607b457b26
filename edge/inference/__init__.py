"""Model bundles, their inputs and the engine that runs them."""
