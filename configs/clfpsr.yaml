# An invented economy with many equilibria, and two ways to pick one. Each is a local optimum.
# The baseline takes the smallest budget deficit; the shock takes the most jobs that a larger deficit allows.
name: clfpsr

models:
  economy:
    kind: clfpsr
    data: illustrative-activities  # every figure is assumed
    protocol:
      minimise: deficit
      at_most: {payout_ratio: 4, price_dispersion: 1.2}
    shocks:
      protocol:
        maximise: employment
        at_most:
          payout_ratio: 4
          price_dispersion: 1.2
          deficit: 6000  # million EUR
          state_share: 0.12
          state_employment: 400  # thousand workers
