"""What each effort wins on the reference board, and what it takes."""

from collections.abc import Iterator

from common import board, processor_time, table

from wavris_circuits import optimize

OTHERS = ("low", "high", "highest")


def designed(effort: str) -> tuple[float, float]:
    """The gain, and the processor time with the detector measured already."""
    on = board(changes={"simulation.effort": effort})
    _ = on.extracted_law
    began = processor_time()
    return optimize(on).slnr_db, processor_time() - began


def rows() -> Iterator[tuple[str, ...]]:
    normal_db, normal_seconds = designed("normal")
    for effort in OTHERS:
        gain_db, seconds = designed(effort)
        yield effort.capitalize(), f"{gain_db - normal_db:+.2f}", f"{seconds / normal_seconds:.1f}"


if __name__ == "__main__":
    optimize(board(changes={"array.elements": 6}))  # loads the compiled code
    table(("Effort", "Gain won (dB)", "Times as long"), rows(), "effort")
