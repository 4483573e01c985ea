# The same study, with the market as a Perl program.
name: command-example
extends: ../python/study.yaml
models:
  world:
    kind: command
    run: [perl, world.pl, "{inputs}", "{outputs}", "{scenario}"]
    timeout: 60
    inputs: {area_shift: {unit: kha}}
    outputs: {price: {unit: EUR/t}}
