# The standard model of Hosoe, Gasawa and Hashimoto's textbook, with its shock: an end to tariffs. Illustrative data.
name: standard-cge

models:
  economy:
    kind: general_equilibrium
    data: standard-economy
    elasticities:
      armington: {default: 2}
      transformation: {default: 2}
    closure:
      numeraire: LAB
    shocks:
      free_trade: {change: tariff, set: 0}
