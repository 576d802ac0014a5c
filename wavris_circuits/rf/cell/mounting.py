"""How the varactor and its blocking capacitor sit across a gap. Every value is assumed.

 patch ─┐ ┌────────────┐ ┌─ patch         Both parts are 0402 chips in a line, and their outer
        │ │   island   │ │                pads lie on the patches. Where `SPAN` is more than
varactor┘ └────────────┘ └capacitor       the gap, a notch in each patch makes up the rest.
"""

WIDTH = 0.6e-3  # of the pads and the island
PAD_GAP = 0.5e-3  # between one part's two pads
ISLAND = 1.4e-3  # long, with the inner pad of each part
SPAN = ISLAND + 2 * PAD_GAP  # from one patch's copper to the other's
NOTCH = 1.2e-3  # wide

# Of the capacitor itself, beyond a flat strip of copper in its place.
BLOCKING_INDUCTANCE = 0.25e-9
BLOCKING_RESISTANCE = 0.2
