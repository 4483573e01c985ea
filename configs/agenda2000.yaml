# The base year: Agenda 2000, as the published study ran it. It is its own baseline, so every change is zero.
# docs/farm-model.md explains each key and says where the figures come from.
name: agenda2000
baseline: agenda2000.yaml

models:
  supply:
    kind: supply_lp
    data: eu15-2004
    policy:
      payments:
        arable_aid:
          activities: {cereals: 1, oilseeds: 1, protein_crops: 1, fodder_maize: 1, set_aside: 1}
          per: reference_tonne
          rate: {default: 63}
          ceiling:  # base areas, ha; assumed
            {AT: 1203000, BE: 489000, DE: 10159000, DK: 2018000, EL: 1492000, ES: 9220000, FI: 1591000,
             FR: 13582000, IE: 346000, IT: 5801000, LU: 43000, NL: 442000, PT: 1015000, SE: 1737000, UK: 4461000}
        protein_supplement:
          activities: {protein_crops: 1}
          per: reference_tonne
          rate: {default: 9.5}
        durum_supplement:
          activities: {durum_wheat: 1}
          zone: durum_zone
          rate: {default: 344.5}
          ceiling:  # ha; Regulation 1782/2003, article 105
            {AT: 7000, EL: 617000, ES: 594000, FR: 208000, IT: 1646000, PT: 118000}
        rice_aid:
          activities: {rice: 1}
          rate: {default: 0, EL: 393.82, ES: 334.33, FR: 289.05, IT: 318.01, PT: 318.53}  # assumed
          ceiling:  # ha; article 81
            {EL: 20333, ES: 104973, FR: 19050, IT: 219588, PT: 24667}
        suckler_premium:
          activities: {suckler_cows: 1}
          rate: {default: 200}
          ceiling:  # head; assumed
            {AT: 325000, BE: 394253, DE: 639535, DK: 112932, EL: 138005, ES: 1441539, FI: 55000,
             FR: 3779866, IE: 1102620, IT: 621611, LU: 18537, NL: 63236, PT: 277539, SE: 155000, UK: 1699511}
        special_premium:
          activities: {bulls: 1, steers: 1}  # assumed: one claim a year for each male over one year old
          rate: {default: 210}
          farm_limit: {default: 90}
          ceiling:  # head; assumed
            {AT: 423400, BE: 235149, DE: 1782700, DK: 277110, EL: 143134, ES: 713999, FI: 250000,
             FR: 1754732, IE: 1077458, IT: 598746, LU: 18962, NL: 157932, PT: 175075, SE: 250000, UK: 1419811}
        calf_slaughter_premium:
          activities: {calves: 0.25}  # slaughtered a year for each head present; assumed
          rate: {default: 50}
          ceiling:  # head; assumed
            {AT: 130000, BE: 336000, DE: 652000, DK: 55000, EL: 80000, ES: 26000, FI: 10000, FR: 2046000,
             IE: 0, IT: 1321000, LU: 3000, NL: 1198000, PT: 71000, SE: 30000, UK: 26000}
        adult_slaughter_premium:
          activities: {dairy_cows: 0.28, suckler_cows: 0.16, heifers: 0.27, bulls: 1.5, steers: 0.7}  # as above
          rate: {default: 80}
          ceiling:  # head; assumed
            {AT: 547000, BE: 711000, DE: 4358000, DK: 712000, EL: 235000, ES: 1982000, FI: 383000,
             FR: 4041000, IE: 1777000, IT: 3427000, LU: 22000, NL: 1208000, PT: 325000, SE: 502000, UK: 3266000}
        sheep_and_goat_premium:
          activities: {ewes: 1, goats: 1}
          rate: {default: 27}
          farm_limit: {default: 500}
          ceiling:  # head; article 116
            {AT: 206000, BE: 70000, DE: 2432000, DK: 104000, EL: 11023000, ES: 19580000, FI: 80000,
             FR: 7842000, IE: 4956000, IT: 9575000, LU: 4000, NL: 930000, PT: 2690000, SE: 180000, UK: 19492000}
        # Not in the published baseline. It was first paid in 2004, the year of the data, and changes no plan.
        # Counting it here keeps it from showing as a gain of the reform. Rate: 8.15 (article 95), and an
        # assumed 3.66 of additional payment.
        dairy_premium:
          quota: milk
          rate: {default: 11.81}

      set_aside:
        crops: [cereals, oilseeds, protein_crops, fodder_maize]
        rate: {default: 0.10}
        most: 0.30
        small_producer: 92

      stocking:
        # Article 131's scale, averaged over the ages within each kind of animal.
        livestock_units:
          {dairy_cows: 1, suckler_cows: 1, heifers: 0.75, bulls: 0.65, steers: 0.75, calves: 0.3, ewes: 0.15, goats: 0.15}
        forage: [fodder]  # not fodder maize, which claims arable aid
        limit:
          most: 1.8
          payments: {suckler_premium: 1, special_premium: 0.6}
          counted_first: [dairy_cows, ewes, goats]
          exempt_herd: 15
        extensification:
          payments: [suckler_premium, special_premium]
          tiers:
            low:
              most: 1.4
              rate: {default: 80, AT: 100, DE: 100, EL: 100, ES: 100, PT: 100, SE: 100}
            medium:
              most: 1.8
              rate: {default: 40, AT: 0, DE: 0, EL: 0, ES: 0, PT: 0, SE: 0}

      quotas:
        milk: {product: milk}
        sugar_beet_a: {product: sugar_beet, relative_price: 46.72}  # minimum prices, EUR/t; assumed
        sugar_beet_b: {product: sugar_beet, relative_price: 32.42}

      intervention:
        crops: [soft_wheat, durum_wheat, barley, rye, grain_maize]
        price: {default: 101.31}
        delivery_cost: 20  # assumed

  market:
    kind: partial_equilibrium
    data: world-2004

links:
  - {from: supply.area, to: market.area_shift, pass: delta, mapping: crops.csv}
  - {from: market.producer_price, to: supply.price_multiplier, pass: ratio, mapping: crops.csv}

loop:
  method: auto
  max_iterations: 50
  tolerance: 1.0e-6
