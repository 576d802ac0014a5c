"""The field model: from the varactors' biases to the field at each receiver."""
