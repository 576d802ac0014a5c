"""The only code that knows PySpice and ngspice, and the vetting of model files."""
