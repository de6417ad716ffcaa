"""Small general systems whose best dispatch has a closed form: plants of any size and cost meet a demand."""

import random
from fractions import Fraction


def wild_dispatch(seed):
    """Each plant is a Quantity's keywords. Amounts are real or whole, and costs linear or quadratic."""
    rng, kind = random.Random(f"dispatch {seed}"), ("real", "real", "integer", "quadratic")[seed % 4]
    size = rng.choice([0, 0, 2, 5, 7] if kind == "integer" else [-7, -5, -2, 0, 0, 3, 7])
    powers = rng.choice([[-7], [-2], [0], [7]] + [[-2, -2, 7], [-7, 0], [-7, -3, 0, 7]] * (kind != "quadratic"))

    def number(low, high, power):
        return rng.randint(low, high) * 10**power if power >= 0 else float(f"{rng.randint(low, high)}e{power}")

    costs = [number(10, 14, rng.choice(powers)) for _ in range(rng.randint(2, 4))]
    if kind == "quadratic":
        plants = [{"quadratic_cost": cost} for cost in costs]
    else:
        plants = [{"cost": cost, "upper": number(2, 9, size), "domain": kind} for cost in costs]
    return plants, [number(1, 12, size) for _ in range(2)]


def _exact(number):
    return Fraction(repr(number))


def value(plants, outputs):
    """The cost of one step's outputs."""
    pairs = zip(plants, outputs, strict=True)
    return sum(_exact(p.get("cost", 0)) * x + _exact(p.get("quadratic_cost", 0)) * x * x for p, x in pairs)


def _best_outputs(plants, demand):
    """Linear plants run in merit order. Quadratic ones share so that their marginal costs are equal."""
    if "quadratic_cost" in plants[0]:
        shares = [1 / _exact(plant["quadratic_cost"]) for plant in plants]
        return [demand * share / sum(shares) for share in shares]
    outputs = [0] * len(plants)
    for index in sorted(range(len(plants)), key=lambda index: plants[index]["cost"]):
        outputs[index] = min(demand - sum(outputs), _exact(plants[index]["upper"]))
    return outputs if sum(outputs) == demand else None


def optimum(plants, demands):
    steps = [_best_outputs(plants, _exact(demand)) for demand in demands]
    return None if None in steps else sum(value(plants, outputs) for outputs in steps)


def is_valid(plants, demand, outputs):
    leeway = 1e-5 * demand
    within = all(-leeway <= x <= p.get("upper", demand) + leeway for p, x in zip(plants, outputs, strict=True))
    return within and abs(sum(outputs) - demand) <= leeway
