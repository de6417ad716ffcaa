"""Random project files, and reading them."""

import json
import os
import random

import mbse2hfgt as hf

FEATURES = ("lags", "max_lags", "release", "deadline", "blackouts", "changes", "stock", "produce", "expires", "modes")


def seeds(first, count, share=3):
    """CI tries them all. Elsewhere the first third, or another share, keeps the tests quick."""
    return range(first, first + (count if os.environ.get("MBSE2HFGT_NO_SKIPS") else -(-count // share)))


def read(tmp_path, project, **options):
    path = tmp_path / "project.json"
    path.write_text(json.dumps(project))
    return hf.read(path, **options)


def plain_project(seed, size=5):
    """The classic RCPSP, with milestones and a stock that may fall short."""
    rng = random.Random(seed)
    names = [chr(65 + index) for index in range(size)]
    return {
        "operands": [
            {"id": "crew", "availability": rng.randint(3, 5)},
            {"id": "crane", "availability": rng.randint(1, 2)},
            {"id": "cement", "renewable": False, "availability": rng.randint(size - 1, 2 * size)},
        ],
        "activities": [
            {
                "id": name,
                "duration": rng.choice([0, 1, 1, 2, 2, 3]),
                "uses": {"crew": rng.randint(1, 3), "crane": rng.randint(0, 1), "cement": rng.randint(0, 2)},
            }
            for name in names
        ],
        "links": [{"from": a, "to": b} for i, a in enumerate(names) for b in names[i + 1 :] if rng.random() < 0.25],
    }


def mixed_project(seed, features=FEATURES, objective="makespan", size=4):
    """A small project with a random choice of the features, and the data that the objective needs."""
    rng = random.Random(seed)
    on = {feature for feature in features if rng.random() < 0.45}

    def sometimes(feature, share=0.4):
        return feature in on and rng.random() < share

    def work():
        uses = {"crew": rng.randint(1, 3)} | ({"cement": rng.randint(1, 2)} if sometimes("stock", 0.6) else {})
        # A milestone that draws on a stock raises the question of order within a step, which has its own tests.
        return {
            "duration": rng.choice([1, 1, 2, 3] + [0] * ("cement" not in uses)),
            "uses": uses,
            "cost": rng.randint(1, 9),
        }

    activities = []
    for index in range(size):
        activity = {"id": chr(65 + index)} | ({"modes": [work(), work()]} if sometimes("modes", 0.6) else work())
        activity |= {"due": rng.randint(1, 5), "weight": rng.randint(1, 3), "cash": rng.randint(-40, 60)}
        begin = rng.randint(0, 4)
        extras = {
            "release": rng.randint(1, 4),
            "deadline": rng.randint(2, 7),
            "blackouts": [[begin, begin + rng.randint(1, 2)]],
        }
        activity |= {key: value for key, value in extras.items() if sometimes(key)}
        activities.append(activity | ({"produces": {"cement": rng.randint(1, 3)}} if sometimes("produce") else {}))
    links = []
    for first in range(size):
        for second in range(first + 1, size):
            if rng.random() < 0.35:
                link = {"from": chr(65 + first), "to": chr(65 + second)}
                if sometimes("lags", 0.7):
                    link |= {"type": rng.choice(["FS", "SS", "FF", "SF"]), "lag": rng.randint(0, 2)}
                if sometimes("max_lags", 0.7):
                    link["lag"] = rng.randint(-2, 1)
                    link["max_lag"] = link["lag"] + rng.randint(0, 2)
                links.append(link)
    crew = {"id": "crew", "availability": rng.randint(3, 4)}
    if "changes" in on:
        at = rng.randint(0, 3)
        crew["changes"] = [
            {"at": at, "availability": rng.randint(0, 2)},
            {"at": at + 2, "availability": rng.randint(2, 5)},
        ]
    cement = {"id": "cement", "renewable": False, "availability": rng.randint(1, 5)}
    if sometimes("produce", 0.6):
        cement["deliveries"] = [{"at": rng.randint(1, 5), "amount": rng.randint(1, 3)}]
    if "expires" in on:
        rng.choice([crew, cement, cement])["expires"] = rng.randint(2, 6)
    project = {"operands": [crew, cement], "activities": activities, "links": links, "discount_rate": 0.05}
    return project | (
        {"deadline": rng.randint(5, 8)} if objective in ("npv", "levelling") or sometimes("deadline") else {}
    )
