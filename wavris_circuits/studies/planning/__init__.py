"""From requirements to a board: `plan`."""
