# Thirty years of a two-sector economy, after Tchoffo (2022), with a constant convergence coefficient.
# The data are illustrative. Tariffs end after the first decade.
name: recursive

models:
  economy:
    kind: general_equilibrium
    data: two-sector-economy
    elasticities:
      armington: {default: 1.4286}  # the paper's exponent of 0.3
      transformation: {default: 1.4286}  # assumed: the paper's exponent gives no CET
    closure:
      factors: {KD: specific}
      numeraire: LD
    dynamics:
      last_year: 30
      growth: 0.02
      capital: KD
      depreciation: 0.01
      convergence: 1
    shocks:
      free_trade: {change: tariff, set: 0, from_year: 11}
