"""What the download's programs run: it picks the kernels for this processor, and starts."""

import os
import platform
import sys

APP = "Relay Planner"
_IS_X86 = platform.machine().lower() in ("x86_64", "amd64")
# Kernels are compiled for each, oldest first. Without v3's AVX2, `best` takes half as long again.
PROCESSORS = ("x86-64-v2", "x86-64-v3") if _IS_X86 else ("generic",)


def use_processor(processor: str) -> None:
    """Have numba target `processor`, with none of the user's settings, which key the kernels."""
    for name in [name for name in os.environ if name.startswith("NUMBA_")]:
        del os.environ[name]
    os.environ["NUMBA_CPU_NAME"] = processor
    os.environ["NUMBA_CPU_FEATURES"] = ""  # unset, it would mean those of this processor


def newest_supported() -> str:
    """Return the last of `PROCESSORS` whose code this computer can run."""
    import numpy as np

    # numpy before 2.4, as on an Intel Mac, does not name it, and so gets the older kernels.
    has_v3 = "X86_V3" in np.show_config("dicts")["SIMD Extensions"].get("found", ())
    return PROCESSORS[-1] if has_v3 else PROCESSORS[0]


def main() -> int:
    # A browser that the manual opens must not load the download's libraries.
    os.environ.pop("LD_LIBRARY_PATH", None)
    if own := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
        os.environ["LD_LIBRARY_PATH"] = own
    os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"  # so that it can still start itself
    # workbook_trial.py and build.py start this program as they would start Python.
    if sys.argv[1:3] == ["-P", "-c"]:
        code, sys.argv = sys.argv[3], ["-c", *sys.argv[4:]]
        exec(code, {"__name__": "__main__"})
        return 0
    use_processor(newest_supported())
    from planner import cli

    return cli.main()


if __name__ == "__main__":
    sys.exit(main())
