# The reform of June 2003, with each country's choices as the published study ran them. Herds are fixed.
name: luxembourg
extends: agenda2000.yaml
baseline: agenda2000.yaml

models:
  supply:
    policy:
      single_payment:
        # The aids that it replaces, and the share of each that stays coupled. Rice aid stays as it is.
        coupled:
          arable_aid: {default: 0, ES: 0.25, FR: 0.25}
          durum_supplement: {default: 0, ES: 1, FR: 1, PT: 1}
          protein_supplement: {default: 0, FR: 1}
          sheep_and_goat_premium: {default: 0, DK: 0.5, ES: 0.5, FI: 0.5, FR: 0.5, PT: 0.5}
          suckler_premium: {default: 0, AT: 1, BE: 1, ES: 1, FR: 1, PT: 1}
          special_premium: {default: 0, DK: 0.75, FI: 0.75, SE: 0.75}
          calf_slaughter_premium: {default: 0, AT: 1, BE: 1, ES: 1, FR: 1, NL: 1, PT: 1}
          adult_slaughter_premium: {default: 0, AT: 0.4, ES: 0.4, FR: 0.4, NL: 1, PT: 0.4}
          extensification: {default: 0}
          # At its 2004 rate. Its later rise made up for cuts in milk prices, and is left out with them.
          dairy_premium: {default: 0}
        scheme:
          default: historic
          DK: static_hybrid
          LU: static_hybrid
          UK-Northern-Ireland: static_hybrid
          DE: dynamic_hybrid
          FI: dynamic_hybrid
          UK-England-East: dynamic_hybrid
          UK-England-North: dynamic_hybrid
          UK-England-West: dynamic_hybrid
        static_share: {default: 0.5}
        # England's path, taken for all three, at its end.
        dynamic_shares: {2005: 0.10, 2006: 0.15, 2007: 0.30, 2008: 0.45, 2009: 0.60, 2010: 0.75, 2011: 0.90, 2012: 1}
        year: 2012
        ineligible: [potatoes, horticulture, permanent_crops]
      set_aside:
        basis: base_year  # the obligation became a fixed number of hectares
      idle_upkeep: {default: 40}  # one mulching pass; assumed
