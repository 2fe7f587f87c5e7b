"""A mechanism in a world that `stepSimulation` moves: the user's own, or the step solver's."""
