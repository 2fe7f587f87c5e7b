"""Design studies: many runs of one scenario, over its keys and its figures."""
