"""The slag-foam case on 2 ranks, the share of its bubble sources, and a step's cost against the cells."""

import sys

from timing import HERE, timed

PROGRAM = """
import ast, sys, time
import fluvia
from solvers.foam import exchange
from solvers.foam.phases import Phases

spent = [0.0]


def clocked(function):
    def call(*arguments):
        before = time.perf_counter()
        function(*arguments)
        spent[0] += time.perf_counter() - before

    return call


Phases.change_sizes = clocked(Phases.change_sizes)
exchange.exchange, exchange.exchange_rates = clocked(exchange.exchange), clocked(exchange.exchange_rates)
case = fluvia.load(sys.argv[1], ast.literal_eval(sys.argv[2]))
summary = fluvia.run(case, quiet=True).summary
sources = max(fluvia.parallel.world().allgather(spent[0]))
fluvia.say(f"{summary['size']['cells']} {summary['size']['steps']} {summary['seconds']['solve']} {sources}")
"""


def measured(ranks, changes):
    mpirun = f"{sys.prefix}/bin/mpirun"
    run = timed(
        [mpirun, "-n", ranks, sys.executable, "-c", PROGRAM, HERE.parent / "cases/slag-foam.toml", changes]
    )
    if not run.succeeded:
        sys.exit(run.output)
    cells, steps, solve, sources = map(float, run.output.split()[-4:])
    print(f"{ranks:5}{cells:8,.0f}{steps:8,.0f}{run.seconds:10.1f}", end="")
    print(f"{1e6 * solve / steps / cells:20.2f}{sources / solve:9.0%}", flush=True)


print("ranks   cells   steps  whole, s  us a step and cell  sources")
measured(2, {})
# These start with foam and are short, so that the cells of every mesh have like work to do.
for halvings in range(4):
    short = {"time.end": 0.4 / 4**halvings, "foam.initial_height": 0.026, "report": {}, "expect": {}}
    measured(1, short | {"geometry.size": 0.045 / 24 / 2**halvings})
