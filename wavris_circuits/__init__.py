"""Circuit-level design and verification of wave-controlled surfaces."""
