"""The world market: a partial equilibrium of farm commodities, stated as a complementarity problem."""
