# The world market alone. Every region ends its border measures and its price floors, which cannot be held
# without them. Production quotas and payments to producers stay. The baseline is this study without its shocks.
name: free-trade

models:
  market:
    kind: partial_equilibrium
    data: world-2004
    year: 2009  # by then supply has all but finished adjusting
    shocks:
      duties:
        change: [tariff, specific_tariff, tariff_quota, entry_price, export_tax]
        remove: true
      price_floors:
        change: intervention_price
        remove: true
