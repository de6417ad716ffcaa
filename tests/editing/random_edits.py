"""Random edits, made both on an Edit and on the plain Project that is their oracle."""

import copy
import random

import networkx as nx

import mbse2hfgt as hf


def random_project(seed):
    rng = random.Random(seed)
    operands = [hf.Operand("crew", 9), hf.Operand("steel", 99, renewable=False)]
    tasks = [hf.Task(f"T{n}", rng.randint(0, 6), some_uses(rng, operands)) for n in range(rng.randint(2, 7))]
    for task in tasks:
        if rng.random() < 0.2:
            task.duration, task.modes = None, some_modes(rng, operands)
    links = [hf.Link(a.id, b.id) for i, a in enumerate(tasks) for b in tasks[i + 1 :] if rng.random() < 0.35]
    return hf.Project(tasks, links, operands)


def some_uses(rng, operands):
    return {operand.id: rng.randint(1, 3) for operand in operands if rng.random() < 0.5}


def some_modes(rng, operands):
    return [hf.Mode(rng.randint(1, 5), some_uses(rng, operands)) for _ in range(rng.randint(1, 3))]


def flowing(link):
    return link.plain or (link.type == "FS" and link.lag > 0)


def essence(project):
    """All of it, in no order."""
    return (
        {task.id: task for task in project.activities},
        {operand.id: operand for operand in project.operands},
        set(project.links),
        project.deadline,
    )


class Both:
    """With `by_name`, the model states no ids, so a new name is a new id."""

    def __init__(self, edit, seed, by_name=False):
        self.edit, self.rng, self.by_name = edit, random.Random(seed), by_name
        self.project, self.count, self.log = copy.deepcopy(edit.model.project), 0, []

    def step(self):
        moves = [self.value, self.add, self.use, self.link, self.link, self.unlink, self.unlink, self.remove]
        moves += [self.rename, self.operand, self.modes, self.lag]
        self.count += 1
        self.rng.choice(moves)(self.rng.choice(self.project.activities))

    def do(self, method, *arguments, **keywords):
        self.log.append((method, arguments, keywords))
        getattr(self.edit, method)(*arguments, **keywords)

    def graph(self):
        graph = nx.DiGraph((link.source, link.target) for link in self.project.links if flowing(link))
        graph.add_nodes_from(task.id for task in self.project.activities)
        return graph

    def value(self, task):
        number = self.rng.randint(1, 9)
        key, value = self.rng.choice(
            [
                ("duration", number),
                ("release", number),
                ("release", None),
                ("cost", number + 0.5),
                ("due", number),
                ("blackouts", [(number, number + 2)]),
                ("value", number),
                ("estimate", (1, 2, number + 2)),
            ]
        )
        if key != "duration" or not task.modes:
            self.do("set", task.id, **{key: value})
            setattr(task, key, value)

    def add(self, _):
        order = list(nx.topological_sort(self.graph()))
        cut, name = self.rng.randint(0, len(order)), f"New {self.count}"
        after, before = ([n for n in side if self.rng.random() < 0.3] for side in (order[:cut], order[cut:]))
        uses = some_uses(self.rng, self.project.operands)
        self.do("add_action", name, duration=2, uses=uses, after=after, before=before)
        self.project.activities.append(hf.Task(name, 2, uses))
        self.project.links += [hf.Link(n, name) for n in after] + [hf.Link(name, n) for n in before]

    def use(self, task):
        for operand in self.rng.sample(self.project.operands, bool(self.project.operands)):
            amount = self.rng.randint(0, 3)
            self.do("use", task.id, operand.id, amount)
            task.uses = {name: n for name, n in (task.uses | {operand.id: amount}).items() if n}

    def link(self, task, **lags):
        link = hf.Link(task.id, self.rng.choice(self.project.activities).id, **lags)
        if link.source == link.target or (flowing(link) and nx.has_path(self.graph(), link.target, link.source)):
            try:
                self.do("link", link.source, link.target, **lags)
            except hf.InputError:
                return
            raise AssertionError(f"{link} closes a cycle")
        self.do("link", link.source, link.target, **lags)
        same = (link.source, link.target, link.type)
        self.project.links = [k for k in self.project.links if (k.source, k.target, k.type) != same] + [link]

    def lag(self, task):
        lag = self.rng.randint(-1, 3)
        most = self.rng.choice([None, lag + 20])
        self.link(task, type=self.rng.choice(["FS", "FS", "SS", "FF", "SF"]), lag=lag, max_lag=most)

    def unlink(self, _):
        for link in self.rng.sample(self.project.links, bool(self.project.links)):
            self.do("unlink", link.source, link.target)
            self.project.links = [k for k in self.project.links if (k.source, k.target) != (link.source, link.target)]

    def remove(self, task):
        if len(self.project.activities) > 1:
            self.do("remove", task.id)
            graph = self.graph()
            around = [(a, b) for a in graph.pred[task.id] for b in graph.succ[task.id] if not graph.has_edge(a, b)]
            self.project.links = [k for k in self.project.links if task.id not in (k.source, k.target)]
            self.project.links += [hf.Link(*pair) for pair in around]
            self.project.activities.remove(task)

    def rename(self, task):
        if not self.by_name:
            task.name = f"Näme <{self.count}> & 'more'"
            self.do("rename", task.id, task.name)

    def operand(self, _):
        operands, choice = self.project.operands, self.rng.randint(0, 3)
        if choice == 0 or not operands:
            operands.append(hf.Operand(f"tool {self.count}", 5, renewable=self.rng.random() < 0.5))
            self.do("add_operand", operands[-1].id, availability=5, renewable=operands[-1].renewable)
            return
        operand = self.rng.choice(operands)
        if choice == 1:
            operand.availability = self.rng.randint(9, 20)
            self.do("set", operand.id, availability=operand.availability)
        elif choice == 2:
            operand.renewable = not operand.renewable
            self.do("set", operand.id, renewable=operand.renewable)
        else:
            self.do("remove", operand.id)
            operands.remove(operand)
            for part in (part for task in self.project.activities for part in (task, *task.modes)):
                part.uses.pop(operand.id, None)

    def modes(self, task):
        if task.modes and self.rng.random() < 0.5:
            task.modes, task.duration = [], 3
            self.do("set", task.id, modes=[], duration=3)
        else:
            task.modes, task.duration = some_modes(self.rng, self.project.operands), None
            self.do("set", task.id, modes=copy.deepcopy(task.modes))
