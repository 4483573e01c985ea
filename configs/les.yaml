# Linear expenditure, CES value added and activities with several products. The SAM and the elasticities are
# illustrative: they describe no country. Tariffs end, and households save what the budget loses.
name: les

models:
  economy:
    kind: general_equilibrium
    data: les-economy
    value_added: ces
    demand: les
    investment: fixed_proportions
    elasticities:
      armington: {default: 2, services: 0.8}
      transformation: {default: 2}
      value_added: {default: 0.8, farming: 0.4}
      income:
        crops: {rural: 0.6, urban: 0.3}
        food: {rural: 0.9, urban: 0.7}
        default: 1.2
      frisch: {rural: -3, urban: -1.8}
    closure:
      fixed: [foreign_saving, investment, tax_rates, government_consumption]
      numeraire: abroad
    shocks:
      free_trade: {change: tariff, set: 0}
