# 30 EUR on each tonne of CO2e that farms emit, on top of the reform. The revenue is not paid back.
# Changes are measured from the reform with the same freedom for herds, so they are the tax's own effect.
name: carbon-price
extends: luxembourg-livestock.yaml
baseline: luxembourg-livestock.yaml

models:
  supply:
    policy:
      carbon_price: {default: 30}
