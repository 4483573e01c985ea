"""Link farm models to market models and solve for their joint equilibrium."""
