"""Tables, plots, sentences and files that several views share."""
