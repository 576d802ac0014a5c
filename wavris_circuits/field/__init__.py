"""The field model: from the varactors' biases to the field at each receiver."""

from .channels import Channels, decibels
from .link import Link
from .model import ArrayFactor, FieldModel

__all__ = ["ArrayFactor", "Channels", "FieldModel", "Link", "decibels"]
