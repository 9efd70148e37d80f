"""The `etal` command, and `python -m etal`: settings for the process, then the command line."""

import gc
import os


def main() -> None:
    # The matrices are tiny, so BLAS threads only slow numpy's start; and a run makes few cycles.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)
    from etal import cli

    try:
        cli.main()
    finally:
        gc.freeze()  # spares the collections at exit, which take longer than a small fit


if __name__ == "__main__":
    main()
