name: study
baseline: inputs/baseline.yaml
models:
  supply:
    kind: supply_lp
    data: inputs/farms
    policy:
      payments:
        wheat_aid:
          rate: {default: 0.0}
          activities: {soft_wheat: 1.0}
          quota: null
          per: unit
          zone: null
          farm_limit: {}
          ceiling: {}
      set_aside: null
      stocking: null
      quotas: {}
      intervention: null
      single_payment: null
      modulation: null
      idle_upkeep: {}
      pasture_loss: {}
      livestock_band: {}
      carbon_price: {}
      minimum_fallow: {}
      nitrogen_limit: null
      yield_factors: {}
      price_factors: {}
    elasticities: {}
    yield_response: false
    bought_forage: null
    total: EU15
  market:
    kind: partial_equilibrium
    data: inputs/market
    main_region: null
    base_year: 2004
    last_year: 2005
    year: null
    shift: one_off
    own_response: keep
    elasticity_scale: 0.3
    elasticity_scales: {}
    shocks: {}
links:
- {from: supply.area, to: market.area_shift, pass: delta, mapping: inputs/crops.csv,
  from_region: null, to_region: Home, start: 1.0}
- {from: market.producer_price, to: supply.price_multiplier, pass: ratio, mapping: inputs/crops.csv,
  from_region: Home, to_region: null, start: 1.0}
loop: {method: auto, max_iterations: 2, tolerance: 1.0e-06, damping: 0.5, stop_rule: residual,
  published_threshold: 3.0}
