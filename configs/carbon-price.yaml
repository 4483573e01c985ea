# 30 EUR on each tonne of CO2e that farms emit, under the base year's policy. The revenue is not paid back.
# Herds are free to move. With no tax they stay as observed, so every change is the tax's own.
name: carbon-price
extends: agenda2000.yaml
baseline: agenda2000.yaml

models:
  supply:
    policy:
      carbon_price: {default: 30}
      livestock_band: {default: 1}  # a narrower band would cap the abatement
