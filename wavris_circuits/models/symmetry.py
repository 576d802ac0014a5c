"""When a row cannot tell a beam from its image.

On a lossless line, the wave at the mirror image of a tap is that tap's negative, half a period
later. A detector of peak to peak gives both the same bias, whatever the drive.
"""

from .board import Board


def twins(board: Board) -> int:
    """How many taps share their bias with one at their mirror image on the line."""
    if not board.detector.ideal_law().is_even:
        return 0
    line = board.design.line
    return max(board.design.array.elements - abs(line.right - line.left), 0)


def is_mirrored(board: Board) -> bool:
    """Whether most taps do, so that every beam has an image lobe of about its own strength."""
    return twins(board) > board.design.array.elements / 2
