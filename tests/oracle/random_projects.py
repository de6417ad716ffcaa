"""Small project files that mix every feature, with numbers of every size."""

import random
from datetime import date, timedelta

from support.exhaustive import WEEKS
from support.projects import FEATURES, mixed_project

OBJECTIVES = ("makespan", "makespan", "makespan", "tardiness", "tardiness", "cost", "npv", "levelling")
_TIMES = ("duration", "release", "deadline", "blackouts", "at", "expires", "lag", "max_lag", "offset")


def wild_project(seed):
    """A project file and its objective."""
    rng = random.Random(f"project {seed}")
    objective = rng.choice(OBJECTIVES)
    features = [feature for feature in FEATURES if rng.random() < 0.7]
    project = mixed_project(seed, features, objective, size=rng.choice([3, 4, 4]))
    project["operands"][1]["availability"] += rng.choice([0, 2, 4])
    changes = {_contention: 0.25, _milestones_on_stocks: 0.25, _returns: 0.12, _weights: 0.5, _amounts: 0.25}
    for change, share in (changes | {_calendars: 0.35}).items():
        if rng.random() < share:
            change(project, rng)
    if "calendars" not in project and len(project["activities"]) == 3 and rng.random() < 0.25:
        project = _doubled(project)
    return project, objective


def interrupted_project(seed):
    """One with split work, holds and changeovers, in the combinations that are allowed."""
    rng = random.Random(f"interrupted {seed}")
    objective = rng.choice(OBJECTIVES)
    features = [feature for feature in FEATURES if rng.random() < 0.6]
    project = mixed_project(seed, features, objective, size=rng.choice([3, 4, 4]))
    crew, cement = project["operands"]
    cement["availability"] += 3
    pairs = [(one, other) for one in "xyz" for other in "xyz" if rng.random() < (0.15 if one == other else 0.7)]
    changeovers = [{"from": one, "to": other, "duration": rng.randint(1, 4)} for one, other in pairs]
    project["operands"] += [{"id": "inspector", "availability": 1}, {"id": "crane", "availability": 1}]
    shares = {kind: rng.choice([0, 0.5, 0.8]) for kind in ("split", "holds", "family")}
    project["operands"][-1] |= {"changeovers": changeovers} if shares["family"] else {}
    if len(project["activities"]) > 3 and shares["split"]:  # else there are too many ways to try
        project["deadline"] = project.get("deadline", 7) + 2
    for number, activity in enumerate(project["activities"]):
        kinds = {kind for kind, share in shares.items() if rng.random() < share}
        uneven = objective == "levelling"  # there, trying gets no help from bounds
        _interrupt(
            activity, kinds - {"split"} if uneven and number > 1 else kinds, rng, "deadline" in project and not uneven
        )
    if sum("split" in activity for activity in project["activities"]) > 1:
        project.setdefault("deadline", 10)
    if shares["split"] and rng.random() < 0.5:  # a gap to be split round
        crew["changes"] = [{"at": (at := rng.randint(1, 3)), "availability": 1}, {"at": at + 1, "availability": 4}]
    if rng.random() < 0.35:
        _calendars(project, rng)
    elif not shares["split"] and len(project["activities"]) == 3 and rng.random() < 0.4:
        project = _doubled(project)
    return project, objective


def _interrupt(activity, kinds, rng, may_be_long):
    ways = activity.get("modes") or [activity]
    if "split" in kinds:
        activity["split"] = True
        ways[0]["duration"] = 2
        for way in ways:
            way["duration"] = rng.choice([way["duration"], 3]) if may_be_long else min(2, way["duration"])
    elif "family" in kinds:
        activity["family"] = rng.choice("xyz")
        for way in ways[: rng.randint(1, 2)]:
            way["uses"]["crane"] = 1
    if "holds" in kinds and (shortest := min(way["duration"] for way in ways)):
        for operand in rng.sample(["inspector", "crew"], rng.choice([1, 1, 2])):
            offset = rng.randrange(shortest)
            hold = {"operand": operand, "amount": 1, "offset": offset, "duration": rng.randint(1, shortest - offset)}
            activity.setdefault("holds", []).append(hold)


def _doubled(thing, key=""):
    """All times but the due dates have a common factor."""
    if isinstance(thing, dict):
        return {name: _doubled(value, name) for name, value in thing.items()}
    if isinstance(thing, list):
        return [_doubled(value, key) for value in thing]
    return 2 * thing if key in _TIMES else thing


def _ways(project):
    return [way for activity in project["activities"] for way in activity.get("modes") or [activity]]


def _contention(project, rng):
    """One crew for short work, each start of which sets off long work that needs nothing."""
    activities, pauses = project["activities"], rng.random() < 0.6
    workers, followers = activities[:2], activities[2:]
    for way in _ways({"activities": workers}):
        way["uses"]["crew"] = 3
    for way in _ways({"activities": followers}):
        way |= {"duration": rng.randint(4, 7), "uses": {}}
    project["links"] = [link for link in project["links"] if rng.random() < 0.2]
    project["links"] += [
        {"from": a["id"], "to": b["id"], "type": "SS"} for a, b in zip(workers, followers, strict=False)
    ]
    for thing in [project, *followers]:
        if "deadline" in thing:
            thing["deadline"] += 3
    if pauses:
        _calendars(project, rng, [rng.choice(["Mon-Fri", "Mon,Wed,Fri"]), "Mon-Sun"])
        for activity in activities:
            activity["calendar"] = "c0" if activity in workers else "c1"


def _milestones_on_stocks(project, rng):
    for way in rng.sample(_ways(project), 2):
        way |= {"duration": 0, "uses": way["uses"] | {"cement": rng.randint(1, 3)}}
        if rng.random() < 0.6:
            way["produces"] = {"cement": rng.randint(1, 4)}
    project["operands"][1]["deliveries"] = [{"at": rng.randint(1, 4), "amount": rng.randint(1, 3)}]


def _returns(project, rng):
    """A stock that comes back as it was taken, or a renewable operand of which more is made."""
    if rng.random() < 0.5:
        rng.choice(project["activities"])["produces"] = {"crew": 1}
        return
    project["operands"].append({"id": "cash", "renewable": False, "availability": rng.randint(3, 5)})
    for way in rng.sample(_ways(project), 2):
        amount = {"cash": rng.randint(1, 3)}
        way |= {"uses": way["uses"] | amount, "produces": way.get("produces", {}) | amount}


def _weights(project, rng):
    """All tiny, all huge with small differences, or some of each."""
    powers = rng.choice([[-7], [-7, -6], [7], [-7, 7], [-7, -3, 0, 4, 7], [-3, 7], [-2, 0]])

    def scaled(number):
        power = rng.choice(powers)
        return float(f"{number}e{power}") if power < 0 else number * 10**power + rng.randint(0, 2)

    least_cash = rng.choice([-6, -6, 0])
    for activity in project["activities"]:
        activity |= {"weight": scaled(rng.randint(1, 9)), "cash": scaled(rng.randint(least_cash, 9))}
    for way in _ways(project):
        way["cost"] = scaled(way["cost"])


def _amounts(project, rng):
    """Large amounts that fit or not by a few units."""
    factor, noise = rng.choice([10**3, 10**4, 10**5, 10**6, 10**7, 3 * 10**7]), rng.choice([0, 2, 2, 2])

    def scaled(amount):
        return amount and amount * factor + rng.randint(0, noise)

    for holder in {id(holder): holder for holder in project["activities"] + _ways(project)}.values():
        for key in sorted(holder.keys() & {"uses", "produces"}):
            holder[key] = {name: n * factor if name == "cash" else scaled(n) for name, n in holder[key].items()}
    for operand in project["operands"]:
        for entry in [operand, *operand.get("changes", ()), *operand.get("deliveries", ())]:
            key = "amount" if "amount" in entry else "availability"
            entry[key] = scaled(entry[key])


def _calendars(project, rng, weeks=None):
    if "calendars" in project:
        return
    start = date(2027, 1, 4) + timedelta(rng.randrange(7))
    calendars = [
        {"id": f"c{n}", "week": week, "exceptions": [str(start + timedelta(rng.randrange(8)))][: rng.randint(0, 1)]}
        for n, week in enumerate(weeks or rng.sample(list(WEEKS), rng.choice([2, 2, 3])))
    ]
    project |= {"start": str(start), "step": "1d", "calendars": calendars}
    for thing in project["activities"] + project["links"]:
        thing["calendar"] = rng.choice(calendars)["id"]
        if thing.get("duration") == 0 and rng.random() < 0.4:
            thing["at_start"] = True
    for thing in [project, *project["activities"]]:
        if "deadline" in thing:
            thing["deadline"] += rng.randint(1, 4)
