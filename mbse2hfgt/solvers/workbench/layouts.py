"""How each formulation's variables hold a schedule, and how they follow from its starts."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import pyomo.environ as pyo

from mbse2hfgt.base.time.working import last_start
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.hfgt.start_rows import level_at
from mbse2hfgt.hfgt.state import use_profile
from mbse2hfgt.hfnmcf.builder import earliness, read_firings
from mbse2hfgt.hfnmcf.families import linear
from mbse2hfgt.hfnmcf.load import assign, check_fits, load_replay
from mbse2hfgt.model.model import Model
from mbse2hfgt.solvers.workbench.origin import origin_of


class Started(NamedTuple):
    """So many times the firings of a transition of the model's net that have started by this step."""

    weight: int
    transition: str
    step: int


class InStarts(NamedTuple):
    constant: int
    terms: list[Started]


class Layout(ABC):
    """Firings are those of the model's net, which takes in its enterprise."""

    def __init__(self, program: Any, model: Model) -> None:
        self.program, self.model, self.net = program, model, model.net

    @abstractmethod
    def starts(self) -> Iterator[Any]:
        """The variables that say when transitions start."""

    @abstractmethod
    def firings(self) -> list[Firing]:
        """The schedule that the variables hold."""

    @abstractmethod
    def load(self, firings: list[Firing]) -> list[Any]:
        """Put a schedule into the variables. Returns those that are fixed at another value."""

    @abstractmethod
    def earliness(self) -> Any:
        """An expression that is lowest where all starts as early as it can."""

    @abstractmethod
    def in_starts(self, variable: Any, k: int | None = None) -> InStarts | None:
        """A built variable, or its like at another k, in any schedule. None for one of the builder's helpers."""

    def load_and_compare(self, firings: list[Firing]) -> list[str]:
        return [f"It breaks the fixed value of {variable.name}." for variable in self.load(firings)]

    def holds_values(self) -> bool:
        """A few starts that are fixed are an edit, and no solution yet."""
        free = [start for start in self.starts() if not start.fixed]
        return not free or any(start.value is not None for start in free)


class ExplicitLayout(Layout):
    def __init__(self, program: Any, model: Model) -> None:
        super().__init__(program, model)
        product = model.product
        self._operand_net = product.project if product else model.net
        self._ways = {name: [way.id for way in ways] for name, ways in product.ways.items()} if product else {}

    def starts(self) -> Iterator[Any]:
        yield from self.program.U_minus.values()
        if self.program.component("enterprise") is not None:
            yield from self.program.enterprise.U_minus.values()

    def firings(self) -> list[Firing]:
        program, product = self.program, self.model.product
        own = read_firings(program)
        return product.joined(own, read_firings(program.enterprise)) if product else own

    def load(self, firings: list[Firing]) -> list[Any]:
        if (product := self.model.product) is None:
            return load_replay(self.program, Replay(self.net, firings))
        coupled = product.coupled()
        operand, ends, engineering = product.parted(firings)
        assert coupled.engineering
        differing = load_replay(self.program, Replay(coupled.operand, operand, ends))
        return differing + load_replay(self.program.enterprise, Replay(coupled.engineering, engineering))

    def earliness(self) -> Any:
        return earliness(self.program)

    def in_starts(self, variable: Any, k: int | None = None) -> InStarts | None:
        family = variable.parent_component()
        symbol, of_enterprise = family.local_name, family.parent_block().parent_block() is not None
        if symbol not in ("U_minus", "U_plus", "Q_E", "Q_S", "Q_B"):
            return None
        subject, k = variable.index()[0], k or variable.index()[1]
        if self._depends_on_parts(symbol, subject):
            return None
        if symbol in ("Q_S", "Q_B"):
            return self._marking(self.net if of_enterprise else self._operand_net, subject, k - 2, of_enterprise)
        terms = []
        for name in self._performing(subject, of_enterprise):
            if symbol == "U_minus":
                terms += [Started(1, name, k - 1), Started(-1, name, k - 2)]
            elif symbol == "U_plus":
                terms += [self._finished(1, name, k - 1), self._finished(-1, name, k - 2)]
            else:
                terms += [Started(1, name, k - 2), self._finished(-1, name, k - 2)]
        return InStarts(0, terms)

    def _depends_on_parts(self, symbol: str, subject: str) -> bool:
        net = self.net
        if symbol in ("Q_S", "Q_B"):
            givers = net.givers.get(subject, ())
            return subject in net.interrupted_users or any(net.transition[name].may_split for name in givers)
        return symbol != "U_minus" and subject in net.transition and net.transition[subject].may_split

    def _performing(self, transition: str, of_enterprise: bool) -> list[str]:
        """An activity of the operand net fires as one of its ways does."""
        return [transition] if of_enterprise else self._ways.get(transition, [transition])

    def _finished(self, weight: int, name: str, step: int) -> Started:
        transition = self.net.transition[name]
        return Started(weight, name, last_start(transition.calendar, step, transition.duration) if step >= 0 else -1)

    def _marking(self, net: Net, name: str, step: int, of_enterprise: bool) -> InStarts:
        place, terms = net.place[name], list[Started]()
        if name in net.perishable and step >= (place.expires or 0):
            return InStarts(0, [])
        for taker, weight in net.takers[name].items():
            terms += [Started(-weight, way, step) for way in self._performing(taker, of_enterprise)]
        for giver, weight in net.givers[name].items():
            terms += [self._finished(weight, way, step) for way in self._performing(giver, of_enterprise)]
        return InStarts(place.initial + sum(tokens for at, tokens in place.changes if at <= step), terms)


class ClassicLayout(Layout):
    """x[t, k] is 1 if the transition starts at k."""

    def starts(self) -> Iterator[Any]:
        yield from self.program.x.values()

    def _is_on(self, start: int, k: int) -> bool:
        return start == k - 1

    def firings(self) -> list[Firing]:
        starts = self.program.U_minus.items()
        counts = ((name, k, round(pyo.value(start, exception=False) or 0)) for (name, k), start in starts)
        firings = [Firing(name, k - 1) for name, k, count in counts for _ in range(count)]
        if self.net.finish not in self.program.transitions:  # it has variables only where the makespan counts
            last = max((self.net.transition[name].end(start) for name, start in firings), default=0)
            firings.append(Firing(self.net.finish, last))
        return firings

    def load(self, firings: list[Firing]) -> list[Any]:
        replay, starts = Replay(self.net, firings), dict(firings)
        check_fits(replay, len(self.program.k))
        use = cache(lambda pool: use_profile(replay, pool))
        values: dict[str, Any] = {
            "x": lambda name, k: int(name in starts and self._is_on(starts[name], k)),
            "use_squared": lambda pool, k: (level_at(use(pool), k - 1) // self.program.lot.value) ** 2,
        }
        return assign(self.program, values)

    def earliness(self) -> Any:
        return linear((k, start) for (_, k), start in self.program.x.items())

    def in_starts(self, variable: Any, k: int | None = None) -> InStarts | None:
        if variable.parent_component().local_name != "x":
            return None
        name, k = variable.index()
        return InStarts(0, self._terms(name, k - 1))

    def _terms(self, name: str, step: int) -> list[Started]:
        return [Started(1, name, step), Started(-1, name, step - 1)]


class ReducedLayout(ClassicLayout):
    """x[t, k] is 1 if the transition has started by k."""

    def _is_on(self, start: int, k: int) -> bool:
        return start <= k - 1

    def earliness(self) -> Any:
        return linear((-1, started) for started in self.program.x.values())

    def _terms(self, name: str, step: int) -> list[Started]:
        return [Started(1, name, step)]


def layout_of(program: Any, model: Model) -> Layout:
    """`model` is the one that the program stands for now."""
    kinds: dict[str, type[ExplicitLayout | ClassicLayout]] = {
        "explicit": ExplicitLayout,
        "classic": ClassicLayout,
        "reduced": ReducedLayout,
    }
    return kinds[origin_of(program).formulation](program, model)
