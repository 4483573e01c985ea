name: baseline
baseline: null
models:
  supply:
    kind: supply_lp
    data: farms
    policy:
      payments:
        wheat_aid:
          rate: {default: 300.0}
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
    data: market
    main_region: null
    base_year: 2004
    last_year: 2005
    year: null
    shift: one_off
    own_response: keep
    elasticity_scale: 0.3
    elasticity_scales: {}
    shocks: {}
