# Two Python functions in a loop. The shock takes 5% of the wheat area away.
name: python-example
models:
  farms:
    kind: python
    function: models.py:farms
    parameters: {elasticity: 0.5}
    inputs: {price_multiplier: {unit: "1"}}
    # Listing the items lets `coupling check` catch a misspelt product in the mapping.
    outputs: {area: {unit: ha, items: [soft_wheat, durum_wheat, grain_maize]}}
  world:
    kind: python
    function: models.py:world
    inputs: {area_shift: {unit: kha}}
    outputs: {price: {unit: EUR/t, items: [wheat, corn]}}
links:
  - {from: farms.area, to: world.area_shift, pass: delta, mapping: products.csv}
  - {from: world.price, to: farms.price_multiplier, pass: ratio, mapping: products.csv}
