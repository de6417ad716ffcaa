"""Random activity diagrams, and a token game on the diagram itself that shares nothing with the package."""

import random
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction

from support.drawing import activity, model


@dataclass
class Diagram:
    """A node's kind is the start of its name, as in `support.drawing`."""

    edges: list = field(default_factory=list)
    durations: dict = field(default_factory=dict)
    needs: dict = field(default_factory=dict)
    odds: dict = field(default_factory=dict)  # by the number of an edge
    back: set = field(default_factory=set)
    crew: int = 0

    def xmi(self):
        flows = [f"{source} {target}" for source, target in self.edges]
        flows += [f"buffer *{amount} {name} *{amount} buffer" for name, amount in self.needs.items()]
        notes = self.durations | ({"buffer": f"availability = {self.crew}"} if self.needs else {})
        stated = "".join(
            f'<own:Probability base_ActivityEdge="Main-e{edge}" probability="{float(odds)}"/>'
            for edge, odds in self.odds.items()
        )
        return model(activity(";".join(flows), notes=notes), applications=stated or " ")


class Drawer:
    def __init__(self, seed, *, loops=False, crew=None):
        self.rng, self.count, self.loops = random.Random(seed), 0, loops
        self.diagram = Diagram(crew=self.rng.choice([0, 2, 3, 4]) if crew is None else crew)

    def node(self, kind):
        self.count += 1
        return f"{kind}{self.count}"

    def link(self, source, target, odds=None):
        if odds is not None:
            self.diagram.odds[len(self.diagram.edges)] = odds
        self.diagram.edges.append((source, target))

    def action(self):
        name, diagram = self.node("A"), self.diagram
        diagram.durations[name] = self.rng.randint(1, 9)
        if diagram.crew and self.rng.random() < 0.8:
            diagram.needs[name] = self.rng.randint(1, diagram.crew)
        return name, name

    def block(self, size):
        """Its first and its last node."""
        if size == 1:
            return self.action()
        left, kind = self.rng.randint(1, size - 1), self.rng.choice(["row", "fork", "if", "if"] + ["loop"] * self.loops)
        (a, b), (c, d) = self.block(left), self.block(size - left)
        odds = Fraction(self.rng.choice([1, 2, 3, 5, 6]), 8)
        if kind == "row":
            self.link(b, c)
            return a, d
        if kind == "loop":
            merge, decision, after = self.node("merge"), self.node("if"), self.node("merge")
            self.link(merge, a), self.link(b, decision), self.link(decision, after, 1 - odds / 4)
            self.link(decision, c, odds / 4), self.link(d, merge)
            self.diagram.back.add((d, merge))
            return merge, after
        first, last = self.node(kind), self.node("join" if kind == "fork" else "merge")
        self.link(first, a, odds if kind == "if" else None), self.link(first, c, 1 - odds if kind == "if" else None)
        self.link(b, last), self.link(d, last)
        return first, last

    def draw(self, size, tangles=0):
        """`tangles` turn joins into merges and back, so that tokens stick or come twice."""
        first, last = self.block(size)
        self.link("start", first), self.link(last, "Z")
        self.diagram.durations["Z"] = 1
        meeting = sorted({b for _, b in self.diagram.edges if b.startswith(("join", "merge"))})
        for old in self.rng.sample(meeting, min(tangles, len(meeting))):
            new = ("merge" if old[0] == "j" else "join") + old
            self.diagram.edges = [tuple(new if end == old else end for end in edge) for edge in self.diagram.edges]
        return self.diagram


def scenarios(diagram, rounds=0):
    """Each way to use up all tokens: its probability, and its runs, each as an action with the runs before it."""

    def onwards(tokens, runs, chance, gone):
        for index, (edge, before) in enumerate(tokens):
            node, rest = diagram.edges[edge][1], tokens[:index] + tokens[index + 1 :]
            outs = [number for number, (source, _) in enumerate(diagram.edges) if source == node]
            if node.startswith("join"):
                ins = [number for number, (_, target) in enumerate(diagram.edges) if target == node]
                taken = [next((token for token in tokens if token[0] == number), None) for number in ins]
                if None in taken:
                    continue
                rest, before = list(tokens), frozenset().union(*(token[1] for token in taken))
                for token in taken:
                    rest.remove(token)
            elif node.startswith("merge"):
                gone = gone | {node: gone[node] + 1 if diagram.edges[edge] in diagram.back else 0}
                if gone[node] > rounds:
                    return
            elif node in diagram.durations:
                runs, before = [*runs, (node, before)], frozenset([len(runs)])
            for way in [[out] for out in outs] if node.startswith("if") else [outs]:
                odds = diagram.odds[way[0]] if node.startswith("if") else 1
                yield from onwards(rest + [(out, before) for out in way], runs, chance * odds, gone)
            return
        if not tokens:
            yield chance, runs

    first = next(number for number, (source, _) in enumerate(diagram.edges) if source == "start")
    return list(onwards([(first, frozenset())], [], Fraction(1), {}))


def makespan(diagram, runs):
    """The best of all orders in which the runs can be placed, each as early as it fits."""
    best = sum(diagram.durations[name] for name, _ in runs)

    def place(ends, used):
        nonlocal best
        if max(ends.values(), default=0) >= best:
            return
        if len(ends) == len(runs):
            best = max(ends.values())
        ready = [n for n, (_, before) in enumerate(runs) if n not in ends and before <= ends.keys()]
        for number in [n for n in ready if runs[n][0] not in diagram.needs][:1] or ready:
            name, before = runs[number]
            start, need, length = (
                max(map(ends.get, before), default=0),
                diagram.needs.get(name, 0),
                diagram.durations[name],
            )
            while need and any(used[step] + need > diagram.crew for step in range(start, start + length)):
                start += 1
            place(ends | {number: start + length}, used + Counter(dict.fromkeys(range(start, start + length), need)))

    place({}, Counter())
    return best
