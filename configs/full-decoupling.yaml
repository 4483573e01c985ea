# No aid stays coupled, and set-aside is no longer compulsory. Herds are fixed, as in luxembourg.yaml.
name: full-decoupling
extends: luxembourg.yaml
baseline: agenda2000.yaml

models:
  supply:
    policy:
      single_payment:
        coupled:  # a plain number replaces the national shares
          arable_aid: 0
          durum_supplement: 0
          protein_supplement: 0
          rice_aid: 0
          sheep_and_goat_premium: 0
          suckler_premium: 0
          special_premium: 0
          calf_slaughter_premium: 0
          adult_slaughter_premium: 0
      set_aside: null
