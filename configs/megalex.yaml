# France in 1990, after MEGALEX (Gohin, Guyomard, Herrard and Trochet, 1996), with its elasticities and closure.
# The shock is the one in the paper's listing. docs/economy-models.md says where the model departs from it.
name: megalex

models:
  economy:
    kind: general_equilibrium
    data: france-1990
    unit: million FRF
    trade: large_country
    payments_to_government: transfer
    decoupled_aid_to: land
    elasticities:
      armington: {farm_products: 3, food: 3, other_goods: 1.5}
      transformation: {farm_products: 3, food: 2, other_goods: 1.5}
      export_demand: {farm_products: -3, food: -3, other_goods: -10}
    closure:
      exchange_rates: by_zone
    shocks:
      half_tariffs: {change: tariff, multiply: 0.5}
