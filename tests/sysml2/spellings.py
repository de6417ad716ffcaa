"""Random actions in the language's many spellings, with what the specification says that they mean."""

import itertools
import random
from typing import NamedTuple


def linked_steps(seed):
    """The text of an action whose successions are each spelled in some way, and those as pairs of names."""
    rng = random.Random(seed)
    names = [rng.choice([f"s{n}", f"step {n}", f"s{n}'x"]) for n in range(rng.randint(2, 8))]
    links = {(a, b) for a, b in itertools.combinations(names, 2) if rng.random() < 0.35}
    left, lines = set(links), []
    rng.shuffle(names)

    def word(name):
        short = f"n{names.index(name)}"
        plain = name if name.isalnum() and rng.random() < 0.8 else "'" + name.replace("'", "\\'") + "'"
        return rng.choice([plain, plain, f"Job::{plain}", short]), plain, short

    for previous, name in zip([None, *names], names, strict=False):
        if rng.random() < 0.3:  # none of these is the source of a `then`
            lines.append(
                rng.choice(["/* then s0; */", "// action z;", "//* first s0 then s1; */", f"in p{len(lines)};"])
            )
        chained = (previous, name) in left and rng.random() < 0.7
        left -= {(previous, name)} if chained else set()
        keyword = rng.choice(["action", "perform action"])
        lines.append(f"{'then ' * chained}{keyword} <{word(name)[2]}> {word(name)[1]} {{ in i; out o; }}")
        for link in sorted(link for link in left if link[0] == name and rng.random() < 0.3):
            lines.append(f"then {word(link[1])[0]};")
            left.remove(link)
    for number, link in enumerate(sorted(left)):
        a, b = (word(name)[0] for name in link)
        forms = [
            f"first {a} then {b};",
            f"ref first {a} then {b} {{ doc /* why */ }}",
            f"succession first {a} then {b};",
            f"private succession link{number} first [1] {a} then [1] {b};",
            f"first {a};\nthen {b};",
            f"first\n{a} // note\nthen\n{b}\n;",
            f"first {a}.done then {b}.start;",
            f"succession flow {a}.o to {b}.i;",
            f"succession flow carry{number} from {a}.o to {b}.i;",
        ]
        lines.append(rng.choice(forms))
    ids = {name: f"n{number}" for number, name in enumerate(names)}
    return "action def Job {\n" + "\n".join(lines) + "\n}\n", {(ids[a], ids[b]) for a, b in links}


class Block(NamedTuple):
    """A step's declaration, and how long it takes at the least and at the most."""

    name: str
    text: str
    shortest: int
    longest: int


class Program:
    """Steps in sequence, side by side, as choices and in loops, nested. With `loops` it has no `longest`."""

    def __init__(self, seed, loops):
        self.rng, self.loops, self.numbers, self.definitions = random.Random(seed), loops, itertools.count(), []
        body, self.shortest, self.longest = self.body(3)
        self.text = "\n".join(
            [
                "package P {",
                "attribute ok : ScalarValues::Boolean;",
                *self.definitions,
                f"action def Job {{ {body} }}",
                "}",
            ]
        )

    def name(self, word):
        return f"{word}{next(self.numbers)}"

    def step(self, depth):
        name, rng = self.name("s"), self.rng
        if depth == 0 or rng.random() < 0.3:
            return self.leaf(name)
        body, shortest, longest = self.body(depth - 1)
        kind = rng.choice(["inline", "typed", "special", "if", "else", "for", *["while", "until"] * self.loops])
        if kind in ("typed", "special"):
            self.definitions.append(f"action def {name.upper()} {{ {body} }}")
            self.definitions.append(f"action def Sub{name} :> {name.upper()};")
            return Block(
                name, f"action {name} : {name.upper() if kind == 'typed' else f'Sub{name}'};", shortest, longest
            )
        if kind == "else":
            (other, least, most), again = self.body(depth - 1), rng.choice(["", "if not ok "])
            text = f"action {name} if ok {{ {body} }} else {again}{{ {other} }}"
            return Block(name, text, 0 if again else min(shortest, least), max(longest, most))
        rounds = rng.randint(2, 3)
        sequence = rng.choice([f"1..{rounds}", tuple(range(rounds))])
        text, shortest, longest = {
            "inline": (f"{{ {body} }}", shortest, longest),
            "if": (f"if ok {{ {body} }}", 0, longest),
            "for": (f"for i in {sequence} {{ {body} }}", rounds * shortest, rounds * longest),
            "while": (f"while ok {{ {body} }}", 0, 0),
            "until": (f"loop {{ {body} }} until ok;", shortest, 0),
        }[kind]
        return Block(name, f"action {name} {text}", shortest, longest)

    def leaf(self, name):
        duration = self.rng.randint(1, 9)
        self.definitions.append(
            f"action def T{name} {{ attribute base default 1; attribute duration default base * 2; }}"
        )
        forms = [
            (f"action {name} {{ attribute duration = {duration}; }}", duration),
            (f"action {name} : T{name};", 2),
            (f"action {name} : T{name} {{ :>> base = {duration}; }}", 2 * duration),
            (f"action {name} : T{name} {{ attribute redefines duration = {duration}; }}", duration),
        ]
        text, duration = self.rng.choice(forms)
        return Block(name, text, duration, duration)

    def body(self, depth):
        steps = [self.step(depth) for _ in range(self.rng.randint(1, 3))]
        way = self.rng.choice([self.sequence, self.sequence, self.side_by_side, self.choice])
        return way(steps)

    def shuffled(self, lines):
        return " ".join(self.rng.sample(lines, len(lines)))

    def sequence(self, steps):
        links = [f"first {a.name} then {b.name};" for a, b in itertools.pairwise(steps)]
        forms = [
            " then ".join(step.text for step in steps),
            "first start; then " + " then ".join(step.text for step in steps) + " then done;",
            self.shuffled([*(step.text for step in steps), *links]),
        ]
        return self.rng.choice(forms), sum(step.shortest for step in steps), sum(step.longest for step in steps)

    def side_by_side(self, steps):
        join, last = self.name("j"), self.leaf(self.name("s"))
        onward = " ".join(f"then {step.name};" for step in steps)
        joining = " ".join(f"{step.text} then {join};" for step in steps)
        forms = [
            f"first start; then fork; {onward} {joining} join {join}; then {last.text}",
            self.shuffled([last.text, *(f"{step.text} then {last.name};" for step in steps)]),
        ]
        times = (max(step[side] for step in steps) + last.shortest for side in (2, 3))
        return self.rng.choice(forms), *times

    def choice(self, steps):
        decision, merge, last = self.name("d"), self.name("m"), self.leaf(self.name("s"))
        meeting = " ".join(f"{step.text} then {merge};" for step in steps) + f" merge {merge}; then {last.text}"
        guarded = [f"if ok then {step.name};" for step in steps[:-1]]
        forms = [
            f"first start; then decide; {' '.join(guarded)} else {steps[-1].name}; {meeting}",
            f"decide {decision}; {meeting} " + " ".join(f"first {decision} if ok then {step.name};" for step in steps),
        ]
        return (
            self.rng.choice(forms),
            min(s.shortest for s in steps) + last.shortest,
            max(s.longest for s in steps) + last.shortest,
        )


MANY_SPELLINGS = """\
package <W> 'Work shop' {
    private import SI::*;
    private import ScalarValues::**;
    alias Job for Overhaul;
    attribute def Ready;
    attribute shift = 8 [h];
    part def Fitter;
    part fitters : Fitter[3];
    action def Work { attribute duration default shift / 2; ref part hands[1] :> fitters; }
    action def Check { action look : Work; then action sign { doc /* duration = 1h */ } }
    action def Overhaul {
        item seals[4];
        attribute worn : Boolean;
        first start;
        then action open : Work { :>> duration = 90 [min] + 0.5 [h]; out parts; }
        then fork;
        then clean;
        then inspect;
        action clean : Work { in parts; ref item :> seals[2]; }
        then together;
        action inspect : Check { action :>> sign { attribute duration = 2 [SI::hour]; } }
        then together;
        succession flow open.parts to clean.parts;
        join together;
        then if worn { for i in 1..2 { action grind : Work; } } else { send new Ready(); }
        then decide d;
        if "leaks" then mend;
        else m;
        variation action mend { variant action quick : Work; variant action slow { attribute duration = 1 [day]; } }
        then m;
        merge m;
        then loop { accept after 1 [h]; } until not worn;
        then done;
        first clean.start then inspect.start { attribute lag = 1 [h]; }
    }
    action job : Job;
    part bench[1] { perform job.open; }
    allocate job.clean to bench;
}
"""
