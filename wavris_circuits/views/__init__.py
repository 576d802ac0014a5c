"""One module per kind of result, each with one `present(result)`."""
