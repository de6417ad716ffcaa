"""What a program was built from, and the model that it stands for now."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.objective import Objective
from mbse2hfgt.hfnmcf.availability import availabilities_of
from mbse2hfgt.hfnmcf.program import records_of
from mbse2hfgt.hfnmcf.restrictions import Restriction
from mbse2hfgt.model.assembly import assemble, has_own_net
from mbse2hfgt.model.model import Model


@dataclass(frozen=True)
class ProgramOrigin:
    """It travels on the program, also through `clone`."""

    model: Model
    objective: Objective
    restrictions: tuple[Restriction, ...] = ()
    formulation: str = "explicit"

    def __deepcopy__(self, memo: object) -> ProgramOrigin:
        return self


def origin_of(program: Any) -> ProgramOrigin:
    origin = records_of(program).get("origin") if hasattr(program, "private_data") else None
    if not isinstance(origin, ProgramOrigin):
        raise InputError(
            f"A {type(program).__name__} cannot be used here",
            "Give a model from `read`, or a program from `build_hfnmcf`",
        )
    return origin


def model_of(program: Any) -> Model:
    """The model with the availabilities that the program has now. They are its overrides, so a file records them."""
    model, availabilities = origin_of(program).model, availabilities_of(program)
    changed = availabilities.changed_in(program)
    if not changed:
        return model
    if not follows_its_activity(model):
        return replace(model, net=_with_initial(model.net, changed))
    # Limits that were raised to fit the demands would be raised again, so they are stated instead.
    stated = availabilities.built | changed if model.overrides.raise_limits else changed
    amounts: dict[str, int | Fraction] = {n: a for n, a in model.overrides.availability.items() if n not in stated}
    for name, tokens in stated.items():
        parts = model.net.place[name].parts if availabilities.is_operand(name) else 1
        amounts[name] = Fraction(tokens, parts) if tokens % parts else tokens // parts
    overrides = replace(model.overrides, availability=amounts, raise_limits=False)
    return assemble(model.source, overrides, list(model.warnings), model.path)


def follows_its_activity(model: Model) -> bool:
    """Whether it can be made again from its activity, with other overrides."""
    return bool(model.source.activity) and not (model.unfolded or model.before_actuals) and has_own_net(model)


def _with_initial(net: Net, tokens: dict[str, int]) -> Net:
    return replace(net, places=[replace(p, initial=tokens[p.id]) if p.id in tokens else p for p in net.places])
