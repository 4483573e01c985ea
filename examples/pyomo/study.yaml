# A linear programme feeds a complementarity model. The shock ends an aid on wheat.
name: pyomo-example
models:
  farm:
    kind: pyomo
    function: models.py:farm
    outputs: {production: {unit: t}, margin: {unit: EUR}}
  market:
    kind: pyomo
    function: models.py:market
    inputs: {supply: {unit: t}}
    outputs: {price: {unit: EUR/t}, purchases: {unit: t}}
links:
  - {from: farm.production, to: market.supply, pass: level}
