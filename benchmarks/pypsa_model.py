"""Solve a scenario file's export with PyPSA and HiGHS. Prints its total cost, and the seconds after the imports."""

import json
import sys
import time

import pypsa  # noqa: F401

import scenarios

if __name__ == "__main__":
    started = time.perf_counter()
    network = scenarios.load(sys.argv[1]).to_pypsa()
    network.optimize(solver_name="highs", io_api="direct", solver_options={"output_flag": False})
    print(f"\n{json.dumps({'total_cost': network.objective, 'seconds': time.perf_counter() - started})}")
