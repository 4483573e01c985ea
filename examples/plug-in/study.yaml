# The Python example, with the market from the installed plug-in.
name: plug-in-example
extends: ../python/study.yaml
models:
  world:
    kind: flat_demand
    area: {wheat: 22000, corn: 6000}
