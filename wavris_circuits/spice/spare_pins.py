"""Finding the spare pin of a vendor's switch that must not be grounded."""

from dataclasses import replace
from functools import lru_cache

from ..errors import InputError, SimulationError
from .parts import load_switch, spare_switch_pins
from .switch import NoSwitching, SwitchBench, slow_cycle, statics

_MOST_TRIED = 24  # pins


@lru_cache(maxsize=16)  # the bench holds the part's text, so an edited file is another key
def pin_to_leave_open(
    bench: SwitchBench, part: str, name: str | None, pins: tuple[str, ...]
) -> str | None:
    """The only spare pin without whose tie the switch obeys a clock from 0 V, if it needs one.

    Such a pin brings out a reference that is made inside, like the DG201's threshold.
    """
    try:
        if min(statics(bench).clock) == 0:
            return None
    except NoSwitching:
        pass
    helping = [
        pin
        for pin in spare_switch_pins(part, name, pins)[:_MOST_TRIED]
        if _obeys(replace(bench, part=load_switch(part, name, (*pins, f"{pin}=open"))))
    ]
    return helping[0] if len(helping) == 1 else None


def _obeys(bench: SwitchBench) -> bool:
    try:
        return min(statics(bench).clock) == 0 and bool(slow_cycle(bench).closed.all())
    except (InputError, SimulationError):
        return False
