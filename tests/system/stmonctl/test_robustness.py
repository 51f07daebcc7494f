"""test_robustness.py STMONCTL: random formulas, in random spellings, against an evaluator of the textbook definitions.

The evaluator works on trees that this file builds, so it shares neither the parser nor any rewriting with stmon.
"""

import json
import math
import os
import random
import subprocess
import sys
import tempfile
import unittest
from functools import cache
from pathlib import Path

STMONCTL = Path(sys.argv[1]).resolve()
SEED, ROUNDS = int(os.environ.get("STMON_SEED", 1)), int(os.environ.get("STMON_ROUNDS", 120))
# Any state can follow any other, so every trace obeys the model.
MODEL = """
models:
  m: {step: 1s, state: {x: [-10, 10], y: [-10, 10]}, input: {u: [-10, 10], w: [-10, 10]}, next: {x: u, y: w}}
  flagged: {step: 1s, state: {x: [-10, 10]}, signals: {cargo: bool}, input: {u: [-10, 10]}, next: {x: u}}
"""
REGIONS = "{box: {over: [x, y], polygon: [[-4, -3], [4, -3], [4, 3], [-4, 3]]}}"


def box_depth(x, y):
    across, up = abs(x) - 4, abs(y) - 3
    return -math.hypot(max(across, 0), max(up, 0)) - min(max(across, up), 0)


PREDICATES = {
    "x[t] <= 2": lambda x, y: 2 - x,
    "y > -3": lambda x, y: y + 3,
    "2*x - y >= 1": lambda x, y: 2 * x - y - 1,
    "x in [-5, 6]": lambda x, y: min(x + 5, 6 - x),
    "max(x, y, -2) < 4": lambda x, y: 4 - max(x, y, -2),
    "-2*min(x, 1 - y) + abs(y) >= 3": lambda x, y: -2 * min(x, 1 - y) + abs(y) - 3,
    "box": box_depth,
}
SPELLINGS = {
    "not": ["not", "!", "~", "¬"],
    "next": ["next", "X"],
    "prev": ["prev", "Y"],
    "rise": ["rise"],
    "fall": ["fall"],
    "G": ["G", "always", "alw", "alw_", "globally", "[]", "[]_", "G_", "□"],
    "F": ["F", "eventually", "ev", "ev_", "<>", "<>_", "◇"],
    "H": ["historically", "H", "hist_"],
    "O": ["once", "O", "once_"],
    "and": ["and", "&", "&&", "∧"],
    "or": ["or", "|", "||", "∨"],
    "->": ["->", "=>", "implies", "→"],
    "<->": ["<->", "iff", "<=>"],
    "xor": ["xor"],
    "U": ["U"],
    "until": ["until", "until_"],
    "W": ["W", "unless"],
    "R": ["R", "release"],
    "S": ["since", "S"],
}
UNARY, FUTURE, PAST = list(SPELLINGS)[:9], ["G", "F", "U", "until", "W", "R"], ["H", "O", "S"]


def draw(rng, depth):
    """A tree is a predicate's text, or (operator, window or None, operands...)."""
    if depth == 0:
        return rng.choice(list(PREDICATES))
    operator, window = rng.choice(list(SPELLINGS)), None
    if operator in FUTURE + PAST:
        start = rng.choice([0, 0, 1, 2])
        window = (start, math.inf if operator in PAST and rng.random() < 0.3 else start + rng.randint(0, 2))
    left = () if operator in UNARY else (draw(rng, rng.randint(0, depth - 1)),)
    return (operator, window, *left, draw(rng, depth - 1))


def spell(rng, tree):
    if isinstance(tree, str):
        return tree
    operator, window, *operands = tree
    word = rng.choice(SPELLINGS[operator]) + (
        "[{}{}{}]".format(window[0], rng.choice(",:"), window[1]) if window else ""
    )
    *left, right = (f"({spell(rng, operand)})" for operand in operands)
    return " ".join([*left, word, right])


def robustness(tree, trace):
    @cache
    def at(tree, t):
        if isinstance(tree, str):
            return PREDICATES[tree](*trace[t])
        operator, window, *operands = tree
        p, q = (lambda s: at(operands[0], s)), (lambda s: at(operands[-1], s))
        if operator in PAST:
            ticks = range(max(t - window[1], 0), t - window[0] + 1)
        elif operator in FUTURE:
            ticks = range(t + window[0], min(t + window[1], len(trace) - 1) + 1)

        def until(p, q):
            return max((min([q(s), *map(p, range(t, s))]) for s in ticks), default=-math.inf)

        return {
            "not": lambda: -p(t),
            "next": lambda: p(t + 1),
            "prev": lambda: p(t - 1) if t else -math.inf,
            "rise": lambda: min(p(t), -p(t - 1)) if t else p(t),
            "fall": lambda: min(-p(t), p(t - 1)) if t else -p(t),
            "G": lambda: min(map(p, ticks), default=math.inf),
            "F": lambda: max(map(p, ticks), default=-math.inf),
            "H": lambda: min(map(p, ticks), default=math.inf),
            "O": lambda: max(map(p, ticks), default=-math.inf),
            "and": lambda: min(p(t), q(t)),
            "or": lambda: max(p(t), q(t)),
            "->": lambda: max(-p(t), q(t)),
            "<->": lambda: max(min(p(t), q(t)), min(-p(t), -q(t))),
            "xor": lambda: max(min(p(t), -q(t)), min(-p(t), q(t))),
            "U": lambda: max(min([q(s), *map(p, range(ticks[0], s + 1))]) for s in ticks),
            "until": lambda: until(p, q),
            "W": lambda: max(min(map(p, range(t, ticks[-1] + 1))), until(p, q)),
            "R": lambda: -until(lambda s: -p(s), lambda s: -q(s)),
            "S": lambda: max((min([q(s), *map(p, range(s + 1, t + 1))]) for s in ticks), default=-math.inf),
        }[operator]()

    return at(tree, 0)


def trace_draw(rng, length):
    return [(rng.uniform(-9, 9), rng.uniform(-9, 9)) for _ in range(length)]


class RobustnessTest(unittest.TestCase):
    def replay(self, formula, *traces, model="m", columns="x,y"):
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        regions = REGIONS if model == "m" else "{}"
        task = f"tasks:\n  t:\n    model: {model}\n    regions: {regions}\n    formula: '{formula}'\n"
        (folder / "c.yaml").write_text(MODEL + task, encoding="utf-8")
        for number, trace in enumerate(traces):
            (folder / str(number)).write_text("\n".join([columns, *(",".join(map(str, row)) for row in trace)]))
        command = [STMONCTL, "replay", "--json", "--no-cache", "c.yaml", *map(str, range(len(traces)))]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
        self.assertNotEqual(done.returncode, 2, done.stderr)
        return [json.loads(line) for line in done.stdout.splitlines()]

    def assert_margin(self, result, expected):
        self.assertAlmostEqual(max(-1e9, min(result["robustness"], 1e9)), max(-1e9, min(expected, 1e9)), 6)

    def test_margins_and_verdicts_agree_with_the_definitions(self):
        verdicts = []
        for seed in range(SEED, SEED + ROUNDS):
            rng = random.Random(seed)
            tree = (rng.choice("GF"), (rng.randint(0, 2), rng.randint(2, 3)), draw(rng, rng.randint(1, 2)))
            formula, traces = spell(rng, tree), [trace_draw(rng, 14) for _ in range(4)]
            with self.subTest(seed=seed, formula=formula):
                for trace, result in zip(traces, self.replay(formula, *traces), strict=True):
                    expected = robustness(tree, trace)
                    self.assert_margin(result, expected)
                    self.assertEqual(result["verdict"], "satisfied" if expected > 0 else "violated")
                    self.assertEqual(result["breach_tick"] is None, expected > 0)
                    verdicts.append(result["verdict"])
        self.assertGreater(min(map(verdicts.count, ["satisfied", "violated"])), ROUNDS)

    def test_a_long_trace_is_judged_whole(self):
        """Margins are worked out in batches of 4096 ticks, so the worst tick is put on either side of their ends."""
        p, q, endless = "x[t] <= 2", "y > -3", (0, math.inf)
        inner = [("F", (0, 5), p), ("O", (0, 5), p), ("S", (0, 4), q, p), ("until", (0, 4), q, p), ("H", (2, 6), p)]
        rng = random.Random(SEED)
        for tree, worst in zip(inner * 2, [4090, 4093, 4095, 4096, 4098, 8188, 8190, 8191, 8192, 8199]):
            trace = trace_draw(rng, 8300)
            trace[worst : worst + 6] = [(9 + rng.random(), y) for _, y in trace[:6]]
            with self.subTest(tree=tree, worst=worst):
                (result,) = self.replay(spell(rng, ("G", endless, tree)), trace)
                self.assert_margin(result, robustness(("G", endless, tree), trace))

    def test_endless_windows_reach_both_ends_of_a_long_trace(self):
        trace = [(0, 0)] * 9000
        trace[1], trace[4500], trace[8990] = (7, 0), (0, 5), (0, 6.5)
        for formula, expected in [
            ("F y >= 6", 0.5),
            ("G (y >= 4 -> once x >= 6.75)", 0.25),
            ("G (y >= 6 -> historically[3,inf] x <= 6.9)", -0.1),
            ("G (x >= 1 -> G y <= 6)", -0.5),
            ("F[0,3] G[1,inf] x + y <= 6.75", 0.25),
            ("x <= 7.1 until y >= 4", 0.1),
            ("G[4501,inf] y >= -1", 1),
        ]:
            with self.subTest(formula):
                self.assert_margin(self.replay(formula, trace)[0], expected)

    def test_a_window_may_be_longer_than_many_batches(self):
        trace = [(0, 0)] * 50000
        for tick, x in {9000: 9, 20000: 7, 29000: 8, 42000: 9, 49999: 9}.items():
            trace[tick] = (x, 0)
        self.assert_margin(self.replay("G F[0,15000] x >= 6", trace)[0], 1)

    def test_ticks_with_no_reading_are_left_out(self):
        self.assert_margin(self.replay("G[0,9] (x <= 5 and y <= 5)", [(1, 1), ("", ""), (3, 2)])[0], 2)
        self.assert_margin(self.replay("G[0,9] (x <= 5 and y <= 5)", [(1, 1), (7, ""), (3, 2)])[0], -2)
        self.assert_margin(self.replay("G (x >= 0 -> next y >= 0)", [(1, 1), (2, 3), (4, 2)])[0], 2)
        self.assertIsNone(self.replay("F[5,9] x <= 5", [(1, 1), (2, 2)])[0]["robustness"])

    def test_a_comparison_with_no_value_is_false(self):
        self.assert_margin(self.replay("G[0,2] sqrt(x) <= 2", [(1, 0), (-1, 0), (1, 0)])[0], -math.inf)

    def test_a_flag_does_not_hide_the_margin_of_what_it_guards(self):
        (result,) = self.replay("G (cargo -> x <= 5)", [(9, 0), (8, 1), (1, 1)], model="flagged", columns="x,cargo")
        self.assert_margin(result, -3)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
