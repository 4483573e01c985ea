# The reform of June 2003, with each kind of animal free to rise or fall by 15%.
name: luxembourg-livestock
extends: luxembourg.yaml
baseline: agenda2000.yaml

models:
  supply:
    policy:
      livestock_band: {default: 0.15}
