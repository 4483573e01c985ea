"""Runs a study and dies, with no clean-up, at a given function call of a given phase.

With the call 0 it survives, and prints how many calls each phase has.
"""

import json
import os
import sys
from collections import Counter

import coupling
from coupling.runs import checkpoints, inputs

study, out, fatal_phase, fatal_call = sys.argv[1:]
calls, phase = Counter(), None


def watch(frame, event, _argument):
    global phase
    if frame.f_code is inputs.store.__code__ and event == "call":
        phase = "baseline"
    elif frame.f_code is checkpoints.save.__code__ and event in ("call", "return"):
        phase = "checkpoint" if event == "call" else "shock"
    if phase and event == "call":
        calls[phase] += 1
        if (phase, calls[phase]) == (fatal_phase, int(fatal_call)):
            os._exit(137)


run = coupling.run
sys.setprofile(watch)
run(study, out=out, workers=1)
sys.setprofile(None)
print(json.dumps(calls))
