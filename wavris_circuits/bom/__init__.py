"""The bill of materials: what to order, in values and packages that are on sale."""
