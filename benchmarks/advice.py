"""How often the report's advice helps a run that missed its target.

python -m benchmarks.advice [SEED ...]
"""

import sys
from collections import Counter

from simzo.report.sentences import say
from tests.analysis.missed_targets import HELD_OUT, KNOWN, judge


def main(seeds):
    for title, cases in (("Known", KNOWN), ("Held out", HELD_OUT)):
        outcomes = Counter()
        for name, (problem, changes) in cases.items():
            for seed in seeds:
                outcome, diagnosis = judge(problem, changes, seed)
                outcomes[outcome] += 1
                findings = [*diagnosis.causes, diagnosis.advice] if diagnosis else []
                print(f"{outcome:13}{name}", *map(say, findings), sep=" | ", flush=True)
        named = outcomes["helped"] + outcomes["DID NOT HELP"]
        print(
            f"{title}: the advice helped in {outcomes['helped']} of the {named} runs in which it named a "
            f"key, and named none in {outcomes['no key']}. {outcomes['did not miss']} did not miss.\n"
        )


if __name__ == "__main__":
    main([int(seed) for seed in sys.argv[1:]] or [0, 1, 2])
