"""Random choices, recorded as a tree. A pruned tree gives a simpler query that still obeys the grammar."""

from __future__ import annotations

import functools
import random
from dataclasses import dataclass, field, replace


@dataclass
class Choices:
    """What one use of a rule chose, and the uses of rules within it."""

    draws: list[int] = field(default_factory=list)
    children: dict[tuple[str, int], Choices] = field(default_factory=dict)


class Chooser:
    """Chooses by a seed, or else as recorded. Past the end of the record it takes the first, simplest option."""

    def __init__(self, seed=None, recorded=None):
        self.random = None if seed is None else random.Random(seed)
        self.made, self.recorded = Choices(), recorded or Choices()

    def weighted(self, *options):
        """One of the values in pairs of a weight and a value. A weight of 0 or False rules its value out."""
        weights = [weight for weight, _ in options]
        if self.random:
            (at,) = self.random.choices(range(len(options)), weights)
        else:
            (at,) = self.recorded.draws[len(self.made.draws) :][:1] or [0]
            if at >= len(options) or not weights[at]:
                at = next(at for at, weight in enumerate(weights) if weight)
        self.made.draws.append(at)
        return options[at][1]

    def pick(self, values):
        return self.weighted(*((1, value) for value in values))

    def chance(self, share):
        return self.weighted((1 - share, False), (share, True))

    def several(self, make, *weights):
        """A list of what `make` gives. The weights are those of the lengths 0, 1, 2 and so on."""
        return [make() for _ in range(self.weighted(*((weight, count) for count, weight in enumerate(weights))))]


def rule(method):
    """Gives a method of a `Chooser` its own branch of the record."""

    @functools.wraps(method)
    def choose(self, *args, **options):
        made, recorded = self.made, self.recorded
        key = (method.__name__, sum(name == method.__name__ for name, _ in made.children))
        self.made = made.children[key] = Choices()
        self.recorded = recorded.children.get(key, Choices())
        result = method(self, *args, **options)
        self.made, self.recorded = made, recorded
        return result

    return choose


def simpler(choices):
    """Every tree that is one step simpler, the largest steps first."""
    for at, draw in enumerate(choices.draws):
        for lower in sorted({0, draw - 1}) if draw else ():
            yield replace(choices, draws=[*choices.draws[:at], lower, *choices.draws[at + 1 :]])
    for key, child in choices.children.items():
        later = [other for (name, at), other in choices.children.items() if name == key[0] and at > key[1]]
        for other in (Choices(), *later, *uses(child, key[0]), *simpler(child)):
            yield replace(choices, children={**choices.children, key: other})


def uses(choices, wanted):
    for (name, _), child in choices.children.items():
        if name == wanted:
            yield child
        yield from uses(child, wanted)
