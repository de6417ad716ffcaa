"""The explicit program's sets and variables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from typing import Any

import pyomo.environ as pyo

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.hfgt.firing_bounds import firing_bounds, firings_cap, total_supply
from mbse2hfgt.hfgt.net import Event, Net, Place, Transition
from mbse2hfgt.hfgt.system import Coupled
from mbse2hfgt.hfnmcf.availability import Availabilities
from mbse2hfgt.hfnmcf.families import check_size
from mbse2hfgt.hfnmcf.program import Program
from mbse2hfgt.hfnmcf.restrictions import Limits, Restriction
from mbse2hfgt.project.quantities import Quantity

_MOST_GUESSED = 10_000  # a larger coefficient would strain the tolerances of a solver
_DOMAINS = {
    "binary": (pyo.Binary, pyo.Binary),
    "integer": (pyo.Integers, pyo.NonNegativeIntegers),
    "real": (pyo.Reals, pyo.NonNegativeReals),
}


def firing_steps(horizon: int) -> Any:
    return pyo.RangeSet(1, horizon, doc="Firing steps: time t is k = t + 1")


def count_variables(net: Net, horizon: int) -> int:
    return (3 * len(net.transitions) + len(net.places)) * (horizon + 1)


def from_outside(place: Place) -> Counter[int]:
    """The tokens that reach a place from outside, by k."""
    tokens: Counter[int] = Counter()
    for step, change in place.changes:
        tokens[step + 1] += change
    return tokens


class State:
    """One net's variables on a Pyomo block, with what the equations need to know about them."""

    def __init__(self, whole: Whole, block: Any, net: Net, marking: str, tied: Collection[str], budget: Budget) -> None:
        self.program, self.net, self.tied = block, net, tied
        self.K, self.steps, self.delta_t = whole.K, whole.steps, whole.coupled.delta_t
        self.roomiest = whole.availabilities.roomiest(net)
        self.most = _most(self.roomiest)  # firings in all; None where a loop leaves that open
        self.limits, self._whole = whole.limits, whole
        block.transitions = pyo.Set(initialize=list(net.transition), dimen=1, doc="The net's transitions")
        block.places = pyo.Set(initialize=list(net.place), dimen=1, doc="The net's places")
        steps, states = whole.program.k, whole.program.k_state
        self.U_minus = self._firings("U_minus", "Starts of each transition at k", steps, budget)
        self.U_plus = self._firings("U_plus", "Finishes of each transition at k", steps, budget)
        self.Q_S = self.variable(marking, "Tokens in each place before the firings at k", block.places, states)
        budget.check()
        self.Q_E = self.variable("Q_E", "Firings under way before those at k", block.transitions, states)

    def _firings(self, name: str, doc: str, steps: Any, budget: Budget) -> Any:
        variable = self.variable(name, doc, self.program.transitions, steps, domain=pyo.Binary)
        for t in self.net.transitions:
            budget.check()
            entries = [variable[t.id, k] for k in self.steps]
            if not (t.firings or self.fires_once(t.id)):
                most = self.at_once(t.id)
                for entry in entries:
                    entry.domain = pyo.NonNegativeIntegers
                    entry.setub(most)
        return variable

    def _is_adjustable(self, place: Place) -> bool:
        return place.operand and not place.enterprise and self._whole.availabilities.is_operand(place.id)

    def initial(self, place: Place) -> Any:
        return self._whole.program.availability[place.id] if self._is_adjustable(place) else place.initial

    def arriving(self, place: Place) -> Counter[int]:
        """`from_outside`, where a level that the model states for later stays whatever there is at first."""
        tokens, restated = from_outside(place), self._whole.availabilities.restated
        if self._is_adjustable(place) and place.id in restated:
            tokens[restated[place.id] + 1] += place.initial - self.initial(place)
        return tokens

    def fires_once(self, transition: str) -> bool:
        return self.most[transition] in (0, 1)

    def known_at_once(self, transition: str) -> int | None:
        """The most firings in one step, if that is proven."""
        known = (self.most[transition], self.limits.at_once.get(transition))
        return min((most for most in known if most is not None), default=None)

    def at_once(self, transition: str) -> int | None:
        """The most firings in one step that the program allows. None is no limit, in a relaxed program."""
        known = self.known_at_once(transition)
        return self.guessed(self._whole.plenty, "firings of a transition in one step") if known is None else known

    def most_tokens(self, place: str) -> int | None:
        """The most tokens that the program lets a place end with. None is no limit, in a relaxed program."""
        known = self.limits.tokens.get(place, total_supply(self.roomiest, place, self.most))
        if known is not None:
            return known
        counts = {name: self._whole.plenty if most is None else most for name, most in self.most.items()}
        return self.guessed(total_supply(self.roomiest, place, counts) or 0, f"tokens left in {place!r}")

    def guessed(self, usual: int, things: str) -> int | None:
        """A limit that is not proven, which makes the program a restricted one."""
        if self.limits.relaxed:
            return None
        limit = usual * self.limits.room
        caveat = (
            f"has at most {limit:,} {things}, which is not proven to be enough. "
            "Limit how often the transitions of its loops fire"
        )
        self._whole.restrictions[Restriction(caveat)] = None
        return limit

    def variable(self, name: str, doc: str, *sets: Any, domain: Any = pyo.NonNegativeReals) -> Any:
        """Markings need no integer domain: whole firings make them whole. An entry is made when first used."""
        self.program.add_component(name, pyo.Var(*(sets or [pyo.Any]), domain=domain, doc=doc, dense=False))
        return self.program.component(name)

    def firings(self, event: Event) -> Any:
        return self.U_minus if event == "start" else self.U_plus

    def ways_of(self, name: str, event: Event) -> list[tuple[Transition, Any]]:
        """The transitions that set its times, each with its net's firings: its capabilities, or else itself."""
        if name not in self.tied:
            return [(self.net.transition[name], self.firings(event))]
        engineering = self._whole.engineering
        return [(engineering.net.transition[c], engineering.firings(event)) for c in self._whole.coupled.plus[name]]


def _most(net: Net) -> dict[str, int | None]:
    # An open net's weights need not be whole, and its places may be fed from outside.
    return {t.id: t.most for t in net.transitions} if net.open else firing_bounds(net)


class Whole:
    """The program: the operand nets' variables at its top, and the enterprise's in the block `enterprise`."""

    def __init__(
        self, coupled: Coupled, horizon: int, limits: Limits, availabilities: Availabilities, budget: Budget
    ) -> None:
        nets = [net for net in (coupled.operand, coupled.engineering) if net]
        check_size(sum(count_variables(net, horizon) for net in nets) + len(coupled.auxiliary) * horizon)
        self.coupled, self.K, self.steps = coupled, horizon, range(1, horizon + 1)
        self.limits, self.plenty = limits, min(_MOST_GUESSED, int(sum(map(firings_cap, nets))))
        self.restrictions: dict[Restriction, None] = {}
        program = self.program = Program(name="HFNMCF")
        self.availabilities = availabilities
        availabilities.declare(program)
        program.k = firing_steps(horizon)
        program.k_state = pyo.RangeSet(1, horizon + 1, doc="Marking steps: the state during time t is k = t + 2")
        self.operand = State(self, program, coupled.operand, "Q_S", coupled.tied, budget)
        self.states = [self.operand]
        if coupled.engineering:
            program.enterprise = pyo.Block(doc="The engineering system net")
            self.states.append(State(self, program.enterprise, coupled.engineering, "Q_B", (), budget))
        if coupled.auxiliary:
            self.operand.variable("y", "The device models' auxiliary variables, by name and k")
        # Each variable that has a Quantity, with its entries from k = 1.
        self.quantities: list[tuple[tuple[str, str], Quantity, list[Any]]] = []
        for own, symbol, name, quantity in coupled.quantities():
            budget.check()
            variable = self.states[own].program.component(symbol)
            entries = [variable[name, k] for k in range(1, horizon + 1 + symbol.startswith("Q"))]
            for entry in entries:
                entry.domain = _DOMAINS[quantity.domain][quantity.lower == 0]
            self.quantities.append(((variable.name, name), quantity, entries))

    @property
    def engineering(self) -> State:
        return self.states[1]
