"""A board's parts and copper, as KiCad's files.

Lengths here are in millimetres, and a point is x + jy with y downwards, as in KiCad.
"""
