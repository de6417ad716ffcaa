"""Small nets with loops, branches and open firing counts, as the token game's plain data."""

import random


def wild_net(seed):
    """A net and its objective."""
    rng = random.Random(f"net {seed}")
    net = {"places": {}, "transitions": {}}
    rng.choice([_workflow, _workflow, _workflow, _production, _desk, _tangle])(net, rng)
    for transition in net["transitions"].values():
        transition["cost"] = rng.randint(0, 5)
        if rng.random() < 0.08:
            transition["release"] = rng.randint(1, 3)
    if rng.random() < 0.25:
        rng.choice(list(net["places"].values()))["changes"] = [(rng.randint(1, 6), rng.randint(1, 2))]
    return net, rng.choice(["makespan", "makespan", "cost"])


def _place(net, **facts):
    net["places"][id := f"p{len(net['places'])}"] = facts
    return id


def _transition(net, duration, takes, gives, **facts):
    net["transitions"][f"t{len(net['transitions'])}"] = {"duration": duration, "takes": takes, "gives": gives} | facts


def _workflow(net, rng):
    """Sequences, choices, forks and loops. A loop goes round as often as the parts that it makes are wanted."""
    crew = _place(net, initial=rng.randint(1, 3), operand=True)
    parts = _place(net, initial=rng.randint(0, 2), operand=True)

    def action(source, target, makes=0):
        held = {crew: rng.randint(1, 2)} if rng.random() < 0.5 else {}
        used = {parts: rng.randint(1, 3)} if not makes and rng.random() < 0.3 else {}
        made = {parts: makes} if makes else {}
        _transition(net, rng.choice([0, 1, 1, 2, 3]), {source: 1} | held | used, {target: 1} | held | made)

    def block(source, target, depth):
        kind = rng.choice(["sequence", "choice", "fork", "loop", "loop", "action"]) if depth else "action"
        if kind == "action":
            action(source, target)
        elif kind == "choice":
            block(source, target, depth - 1)
            action(source, target)
        elif kind == "sequence":
            block(source, middle := _place(net, final=0), depth - 1)
            block(middle, target, depth - 1)
        elif kind == "loop":
            action(source, middle := _place(net, final=0), makes=1)
            _transition(net, rng.choice([0, 0, 1]), {middle: 1}, {source: 1})
            action(middle, target)
        else:
            a, b, c, d = (_place(net, final=0) for _ in range(4))
            _transition(net, 0, {source: 1}, {a: 1, b: 1})
            block(a, c, depth - 1)
            action(b, d)
            _transition(net, 0, {c: 1, d: 1}, {target: 1})

    block(_place(net, initial=rng.choice([1, 1, 2]), final=0), _place(net), 2)


def _production(net, rng):
    """So many of a thing are wanted, and nothing but the tools limits how many are made at once."""
    wanted = _place(net, final=rng.randint(3, 30))
    for duration, most in ((rng.randint(2, 3), 40), (1, 2)):
        tool = {_place(net, initial=rng.randint(1, most), operand=rng.random() < 0.8): 1} if rng.random() < 0.9 else {}
        _transition(net, duration, tool, tool | {wanted: rng.choice([1, 1, 2])})


def _desk(net, rng):
    """Many forms pass few desks, by steps that mostly take no time."""
    forms, desk = _place(net, initial=rng.randint(2, 9), final=0), _place(net, initial=rng.choice([0, 1, 1, 1, 2]))
    signed = _place(net, **rng.choice([{}, {"final": 0}]))
    _transition(net, rng.choice([0, 0, 0, 1]), {forms: 1, desk: 1}, {signed: 1})
    _transition(net, 0, {signed: 1}, {desk: 1}, **rng.choice([{}, {"triggers": [signed]}]))
    if rng.random() < 0.5:
        _transition(net, rng.randint(1, 2), {forms: 1}, {})


def _tangle(net, rng):
    """Any arcs at all."""
    for _ in range(rng.randint(2, 4)):
        _place(net, initial=rng.choice([0, 1, 1, 2, 4]), **({"final": rng.randint(0, 2)} if rng.random() < 0.5 else {}))
    for _ in range(rng.randint(2, 4)):
        takes, gives = (
            {place: rng.choice([1, 1, 2]) for place in rng.sample(list(net["places"]), rng.randint(least, 2))}
            for least in (1, 0)
        )
        counts = rng.choice([{}, {}, {"least": 1}, {"most": 2}, {"least": 2, "most": 3}, {"triggers": list(takes)}])
        _transition(net, rng.choice([0, 1, 2]), takes, gives, **counts)
