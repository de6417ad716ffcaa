"""An oracle that shares nothing with the package: it tries every start of every activity of a project file.

Calendars are lists of working days, and values are exact fractions.
"""

import itertools
import math
from datetime import date, timedelta
from fractions import Fraction
from functools import cache
from typing import NamedTuple

WEEKS = {
    "Mon-Fri": range(5),
    "Mon-Sat": range(6),
    "Mon-Sun": range(7),
    "Sat-Wed": (5, 6, 0, 1, 2),
    "Mon,Wed,Fri": (0, 2, 4),
}
ALWAYS = range(10**7)  # the working steps of whatever has no calendar


class Run(NamedTuple):
    start: int
    length: int  # with its pauses
    uses: dict
    produces: dict
    cost: float
    idle: frozenset = frozenset()  # the steps between its parts
    held: tuple = ()  # for each hold: the operand, the amount and the steps
    family: str = ""

    @property
    def finish(self):
        return self.start + self.length


def options(activity):
    """Each way to do an activity, as (duration, uses, produces, cost)."""
    for mode in activity.get("modes") or [{"duration": activity["duration"]}]:
        amounts = [
            {
                name: activity.get(key, {}).get(name, 0) + mode.get(key, {}).get(name, 0)
                for name in [*activity.get(key, {}), *mode.get(key, {})]
            }
            for key in ("uses", "produces")
        ]
        yield mode["duration"], *amounts, activity.get("cost", 0) + mode.get("cost", 0)


def as_modes(project):
    """The project with its resources as pools, and a mode for each mode and capability of an activity."""
    pools = [{"id": resource["id"], "availability": resource["count"]} for resource in project["resources"]]
    activities = []
    for activity in project["activities"]:
        able = [c for c in project["capabilities"] if activity["id"] in c["performs"]]
        modes = [
            mode
            | {"duration": c.get("duration", mode["duration"]), "cost": mode.get("cost", 0) + c.get("cost", 0)}
            | {"uses": mode.get("uses", {}) | {c["resource"]: 1}}
            for mode in activity.get("modes") or [{"duration": activity["duration"]}]
            for c in able
        ]
        activities.append(activity | {"modes": modes} if able else activity)
    return project | {"operands": project["operands"] + pools, "activities": activities}


@cache
def _working_steps(start, calendars):
    """A step is a day on which some calendar works."""
    days = [date.fromisoformat(start) + timedelta(n) for n in range(600)]
    own = {id: {d for d in days if d.weekday() in WEEKS[week] and str(d) not in off} for id, week, off in calendars}
    clock = sorted(set().union(*own.values()))
    return {id: [step for step, day in enumerate(clock) if day in working] for id, working in own.items()}


def working_steps(project, thing):
    """The steps in which the calendar of an activity or a link works."""
    if "calendars" not in project:
        return ALWAYS
    calendars = tuple((c["id"], c["week"], tuple(c.get("exceptions", ()))) for c in project["calendars"])
    return _working_steps(project["start"], calendars)[thing.get("calendar", calendars[0][0])]


def _own_steps(project, activity, duration):
    """A milestone can pass at any time, unless it stands where work resumes."""
    return working_steps(project, activity) if duration or activity.get("at_start") else ALWAYS


def _worked(steps, time):
    return time if steps is ALWAYS else next(count for count, step in enumerate(steps) if step >= time)


def _moved(steps, time, work):
    if not work:
        return time
    index = _worked(steps, time) + work
    return steps[index - 1] + 1 if work > 0 else steps[index] if index >= 0 else index


def run_of(project, activity, start, option):
    """None if the activity cannot start then, as its calendar does not work."""
    duration, *rest = option
    steps = _own_steps(project, activity, duration)
    if start not in steps:
        return None
    return _run_in(project, activity, range(start, _moved(steps, start, duration)), rest, start)


def _run_in(project, activity, occupied, rest, start):
    """The run that occupies these steps. A hold counts those in which the activity's calendar works."""
    finish = occupied[-1] + 1 if occupied else start
    if not activity.keys() & {"split", "holds", "family"}:
        return Run(start, finish - start, *rest)
    worked, held = [step for step in occupied if step in working_steps(project, activity)], []
    for hold in activity.get("holds", ()):
        own = worked[hold["offset"] : hold["offset"] + hold["duration"]]
        held.append((hold["operand"], hold["amount"], {step for step in occupied if own[0] <= step <= own[-1]}))
    idle = frozenset(range(start, finish)) - set(occupied)
    return Run(start, finish - start, *rest, idle, tuple(held), activity.get("family", ""))


def _split_runs(project, activity, option, last_start):
    duration, *rest = option
    steps = [step for step in range(last_start + duration) if step in working_steps(project, activity)]
    steps = [step for step in steps if step < project.get("deadline", math.inf)]
    return (_run_in(project, activity, own, rest, own[0]) for own in itertools.combinations(steps, duration))


def _link_times(project, link, end, activity, run):
    """For one end of a link: the time that its event counts as, and the time that it asks of the other end's."""
    time = run[0] + run[1] * (link.get("type", "FS")[end == "to"] == "F")
    own = _own_steps(project, activity, run[1])
    lag = link.get("lag", 0) if end == "from" else -link["max_lag"] if "max_lag" in link else None
    return own[_worked(own, time)], -1 if lag is None else _moved(working_steps(project, link), time, lag)


def link_holds(project, link, runs):
    activities = {activity["id"]: activity for activity in project["activities"]}
    first, second = (_link_times(project, link, end, activities[link[end]], runs[link[end]]) for end in ("from", "to"))
    return second[0] >= first[1] and first[0] >= second[1]


def window_holds(project, activity, start, length, uses, idle=frozenset()):
    finish, needs = start + length, uses | {hold["operand"]: 1 for hold in activity.get("holds", ())}
    expiries = [o["expires"] for o in project.get("operands", ()) if "expires" in o and needs.get(o["id"])]
    return (
        start >= activity.get("release", 0)
        and start in _own_steps(project, activity, length)
        and finish <= min(activity.get("deadline", math.inf), project.get("deadline", math.inf))
        and not any(
            set(range(max(start, begin), min(finish, end))) - idle for begin, end in activity.get("blackouts", ())
        )
        and all(start < expires for expires in expiries)
    )


def in_use(runs, name, step):
    busy = [run for run in runs.values() if run.start <= step < run.start + run.length and step not in run.idle]
    held = (amount for run in busy for operand, amount, steps in run.held if operand == name and step in steps)
    return sum(run.uses.get(name, 0) for run in busy) + sum(held)


def left(operand, runs, step):
    """What is free of an operand during a step."""
    name, have = operand["id"], operand["availability"]
    for change in sorted(operand.get("changes", ()), key=lambda change: change["at"]):
        have = change["availability"] if change["at"] <= step else have
    have += sum(delivery["amount"] for delivery in operand.get("deliveries", ()) if delivery["at"] <= step)
    have += sum(made.get(name, 0) for start, length, _, made, *_ in runs.values() if start + length <= step)
    if operand.get("renewable", True):
        return have - in_use(runs, name, step)
    return have - sum(uses.get(name, 0) for start, _, uses, *_ in runs.values() if start <= step)


def operand_holds(operand, runs):
    events = {change["at"] for change in operand.get("changes", ())} | {run[0] for run in runs.values()}
    events |= {step for run in runs.values() if run.idle or run.held for step in range(run.start, run.finish)}
    return all(left(operand, runs, step) >= 0 for step in events) and _changeovers_hold(operand, runs)


def _changeovers_hold(operand, runs):
    users = [run for run in runs.values() if run.family and run.length and run.uses.get(operand["id"])]
    return not any(
        (one.family, other.family) == (change["from"], change["to"])
        and 0 <= other.start - one.finish < change["duration"]
        for change in operand.get("changeovers", ())
        for one, other in itertools.permutations(users, 2)
    )


def milestones_have_an_order(project, runs):
    """The milestones of one step pass one after another, each on the stock that is there by then."""
    stocks = [operand for operand in project.get("operands", ()) if not operand.get("renewable", True)]
    plain = [k for k in project.get("links", ()) if k.get("type", "FS") == "FS" and not k.get("lag")]
    plain = [link for link in plain if "max_lag" not in link]

    def passes(order, step):
        if any(k["from"] in order and k["to"] in order[: order.index(k["from"])] for k in plain):
            return False
        past = {name: run for name, run in runs.items() if run[0] < step}
        for name in order:
            _, _, uses, made, *_ = runs[name]
            needed = [s for s in stocks if uses.get(s["id"], 0) != made.get(s["id"], 0)]  # else it only passes through
            if any(uses.get(stock["id"], 0) > left(stock, past, step) for stock in needed):
                return False
            past[name] = runs[name]
        return True

    for step in {run[0] for run in runs.values() if not run[1] and any(run[2].get(s["id"]) for s in stocks)}:
        names = [name for name, run in runs.items() if run[:2] == (step, 0)]
        if not any(passes(order, step) for order in itertools.permutations(names)):
            return False
    return True


def is_valid(project, runs):
    return (
        all(window_holds(project, a, *runs[a["id"]][:3], runs[a["id"]].idle) for a in project["activities"])
        and all(link_holds(project, link, runs) for link in project.get("links", ()))
        and all(operand_holds(operand, runs) for operand in project.get("operands", ()))
        and milestones_have_an_order(project, runs)
    )


def _exact(number):
    return number if isinstance(number, int) else Fraction(repr(number))


def _price(project, objective, activity, run):
    """What one run adds to the minimised value. The makespan is the highest of these, and not their sum."""
    finish = run[0] + run[1]
    if objective == "tardiness":
        return _exact(activity.get("weight", 1)) * max(0, finish - activity.get("due", finish))
    if objective == "npv":
        return -_exact(activity.get("cash", 0)) / (1 + Fraction(repr(project["discount_rate"]))) ** finish
    return {"makespan": finish, "cost": _exact(run[4]), "levelling": 0}[objective]


def _squares(project, runs):
    pools = {operand["id"] for operand in project["operands"] if operand.get("renewable", True)}
    pools -= {resource["id"] for resource in project.get("resources", ())}
    return sum(in_use(runs, name, step) ** 2 for name in pools for step in range(project["deadline"]))


def value(project, objective, runs):
    if objective == "levelling":
        return _squares(project, runs)
    prices = [_price(project, objective, a, runs[a["id"]]) for a in project["activities"] if a["id"] in runs]
    return max(prices, default=0) if objective == "makespan" else -sum(prices) if objective == "npv" else sum(prices)


def _in_parts(project, activity, run, option):
    occupied, steps = [step for part in run.parts for step in range(*part)], working_steps(project, activity)
    assert occupied == sorted(set(occupied))
    assert (occupied[0], occupied[-1] + 1) == (run.start, run.finish)
    assert all(start in steps and finish - 1 in steps for start, finish in run.parts)
    assert sum(step in steps for step in occupied) == option[0]
    return _run_in(project, activity, occupied, option[1:], run.start)


def runs_of(project, result):
    """A result in the oracle's terms."""
    activities = {activity["id"]: activity for activity in project["activities"]}
    assert sorted(run.id for run in result.activities) == sorted(activities)
    runs = {}
    for run in result.activities:
        option = list(options(activities[run.id]))[(run.mode or 1) - 1]
        runs[run.id] = run_of(project, activities[run.id], run.start, option) or Run(run.start, *option)
        if activities[run.id].get("split") and option[0] > 1:
            runs[run.id] = _in_parts(project, activities[run.id], run, option)
    return runs


class _Choice(NamedTuple):
    price: Fraction
    run: Run
    times: dict  # by the number of a link


def _choices(project, objective, activity, last_start):
    """The runs that an activity could have if it were alone, cheapest first."""
    links = [(n, k, end) for n, k in enumerate(project.get("links", ())) for end in ("from", "to")]
    ends = [(n, k, end) for n, k, end in links if k[end] == activity["id"]]
    whole = [way for way in options(activity) if not (activity.get("split") and way[0] > 1)]
    runs = [run_of(project, activity, start, way) for start in range(last_start + 1) for way in whole]
    for way in options(activity):
        runs += () if way in whole else _split_runs(project, activity, way, last_start)
    choices = [
        _Choice(
            _price(project, objective, activity, run),
            run,
            {n: _link_times(project, link, end, activity, run) for n, link, end in ends},
        )
        for run in runs
        if run and window_holds(project, activity, *run[:3], run.idle)
    ]
    return sorted(choices, key=lambda choice: choice.price)


def _agree(one, other):
    shared = one.times.keys() & other.times.keys()
    return all(one.times[n][0] >= other.times[n][1] and other.times[n][0] >= one.times[n][1] for n in shared)


def _could_suffice(operand, runs, choices):
    """Whether the operand holds if the remaining activities give the most soonest, and use up the least last."""
    name, runs = operand["id"], dict(runs)
    for other, own in choices.items():
        if making := [choice.run for choice in own if choice.run.produces.get(name)]:
            most = max(run.produces[name] for run in making)
            runs[other, "gives"] = Run(min(run.finish for run in making), 0, {}, {name: most}, 0)
        if not operand.get("renewable", True):
            least = min(choice.run.uses.get(name, 0) for choice in own)
            runs[other, "takes"] = Run(max(choice.run.start for choice in own), 0, {name: least}, {}, 0)
    return operand_holds(operand, runs)


def optimum(project, objective="makespan", last_start=24, keeps=lambda runs: True):
    """The best value over all schedules with starts up to `last_start` that `keeps` accepts, or None."""
    operands, total, best = project.get("operands", ()), max if objective == "makespan" else sum, math.inf

    def extend(runs, price, choices):
        nonlocal best
        if not choices:
            if milestones_have_an_order(project, runs) and keeps(runs):
                best = price
            return
        name = min(choices, key=lambda name: len(choices[name]))
        others = {other: own for other, own in choices.items() if other != name}
        for choice in choices[name]:
            longer = runs | {name: choice.run}
            spent = _squares(project, longer) if objective == "levelling" else total([price, choice.price])
            if total([spent, *(own[0].price for own in others.values())]) >= best:
                continue
            rest = {other: [c for c in own if _agree(choice, c)] for other, own in others.items()}
            if all(rest.values()) and all(_could_suffice(operand, longer, rest) for operand in operands):
                extend(longer, spent, rest)

    everything = {a["id"]: _choices(project, objective, a, last_start) for a in project["activities"]}
    if all(everything.values()):
        extend({}, 0, everything)
    return None if best == math.inf else -best if objective == "npv" else best
