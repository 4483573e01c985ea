# The reform with herds free to move, and with sugar, milk, meat and feed linked as well as the seven crops.
name: luxembourg-all-links
extends: luxembourg-livestock.yaml
baseline: agenda2000.yaml

models:
  market:
    own_response: replace  # the farms' answer to prices is counted once

links:
  - {from: supply.area, to: market.area_shift, pass: delta, mapping: crops.csv}
  - {from: supply.production, to: market.output_shift, pass: delta, mapping: livestock-and-sugar.csv}
  - {from: market.producer_price, to: supply.price_multiplier, pass: ratio, mapping: crops.csv}
  - {from: market.producer_price, to: supply.price_multiplier, pass: ratio, mapping: livestock-and-sugar.csv}
  # Sugar from beet grown beyond the quota must be exported with no refund.
  - {from: market.world_price, to: supply.price_multiplier, pass: ratio, mapping: c-sugar.csv}
  # Bought cereal feed needs no link: on the farms its price follows the cereals'.
  - {from: market.feed_price, to: supply.price_multiplier, pass: ratio, mapping: feeds.csv}
