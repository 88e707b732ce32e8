"""``python -m tests.soak MINUTES [FIRST_SEED]``. It prints each find with its seed, and fails if there is one."""

import faulthandler
import logging
import sys
import time
import traceback
from collections import Counter

from tests.soak.trials import trial
from tests.soak.twins import CHANCES, TWINS

_SECONDS_FOR_A_TRIAL = 600
_SECONDS_BETWEEN_REPORTS = 300


def soak(minutes, first):
    began, compared, finds, seed, reported = time.monotonic(), Counter(), 0, first, 0
    while (spent := time.monotonic() - began) < 60 * minutes:
        faulthandler.dump_traceback_later(_SECONDS_FOR_A_TRIAL, exit=True)
        print(seed, end="\r", file=sys.stderr, flush=True)  # A crash or a hang leaves its seed on the screen.
        with trial(seed) as drawn:
            for twin in TWINS:
                if drawn.rng.random() > CHANCES.get(twin, 1):
                    continue
                try:
                    compared[twin.__name__] += twin(drawn)
                except Exception:
                    finds += 1
                    print(f"Seed {seed} fails {twin.__name__}:\n{traceback.format_exc()}", flush=True)
        seed += 1
        if spent > reported + _SECONDS_BETWEEN_REPORTS:
            reported = spent
            print(f"{spent / 60:.0f} minutes, {seed - first:,} trials, {finds} finds", flush=True)
    faulthandler.cancel_dump_traceback_later()
    print(f"{seed - first:,} trials from seed {first}, {finds} finds. Compared: {dict(compared)}")
    return finds


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    # By default each run has seeds of its own.
    sys.exit(bool(soak(float(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 1000 * int(time.time()))))
