# Farms, world market and the French economy. It illustrates the method: the farms are those of 2004 and the SAM
# that of 1990, so only ratios pass between them.
name: luxembourg-economy
extends: luxembourg.yaml
baseline: agenda2000.yaml

models:
  economy:  # as in megalex.yaml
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

links:
  - {from: supply.area, to: market.area_shift, pass: delta, mapping: crops.csv}
  - {from: market.producer_price, to: supply.price_multiplier, pass: ratio, mapping: crops.csv}
  # The farms decide agriculture's output, so in the economy the change in aid moves incomes and not supply.
  - {from: supply.output_value, from_region: FR, to: economy.output_multiplier, pass: ratio, mapping: farm-output.csv}
  # Decoupled aid is 0 in the baseline and has no ratio. It is what the total leaves after coupled aid.
  - {from: supply.payments, from_region: FR, to: economy.coupled_aid_multiplier, pass: ratio, mapping: coupled-aid.csv}
  - {from: supply.payments, from_region: FR, to: economy.total_aid_multiplier, pass: ratio, mapping: total-aid.csv}
  - {from: economy.real_input_price, to: supply.cost_multiplier, to_region: FR, pass: ratio, mapping: farm-inputs.csv}
