"""The branches that are open to a token, and how likely each is."""

from __future__ import annotations

from collections import Counter

from mbse2hfgt.hfgt.scenarios.branching import Branching, Loop, Spot, Step, leading_only_to
from mbse2hfgt.hfgt.scenarios.scenario import Choice


class Options:
    def __init__(self, branching: Branching) -> None:
        self.branching, self.repeats = branching, branching.net.repeats
        repeated = {name: [step for step in branching.steps if step.activity == name] for name in self.repeats}
        self._towards = {name: branching.leading_to(steps) for name, steps in repeated.items()}
        self._only_to = {name: leading_only_to(steps, branching.successors) for name, steps in repeated.items()}

    def choice(self, spot: Spot, visit: int, takers: list[Step], spent: list[Loop], fired: Counter[str]) -> Choice:
        """No branch is open that forces one more round of a `spent` loop, or the wrong number of runs of an action."""
        options = [taker for taker in takers if not any(taker in loop.doomed for loop in spent)]
        for name, times in self.repeats.items():
            if fired[name] >= times:
                options = [option for option in options if option not in self._only_to[name]]
            else:
                options = [option for option in options if option in self._towards[name]] or options
        branches = [self.branching.branch(spot, option) for option in options]
        weights = [branch.probability if branch else 1 for branch in branches]
        total = sum(weights)
        return Choice(spot, visit, options, [weight / total if total else 1 / len(weights) for weight in weights])
