# The same with the paper's first variable coefficient, which reaches 0.90 in year 30. So do 0.552 with 1.017,
# and 0.149 with 1.064. As in the paper, capital then follows labour, and not investment.
name: recursive-variable
extends: recursive.yaml

models:
  economy:
    dynamics:
      capital: null
      depreciation: null
      convergence: 0.875
      convergence_factor: 1.001
