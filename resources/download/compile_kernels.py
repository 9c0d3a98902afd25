"""A step of build.py: compiles every kernel for the processor given, and prints where they are."""

import os
import sys
from pathlib import Path

from launcher import use_processor

from planner.kernels import compiling, manifests, store
from planner.solvers.warm_ups import all_warm_ups
from planner.stopping import Stop

use_processor(sys.argv[1])
os.environ["NUMBA_CACHE_DIR"] = str(Path("cache").resolve())
compiling.compile_in_processes(all_warm_ups(), Stop())
if failed := manifests.incomplete(all_warm_ups()):
    sys.exit(f"These could not be compiled: {', '.join(failed)}")
print(store.folder())
