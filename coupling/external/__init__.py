"""A user's function, command or Pyomo model as a model."""
