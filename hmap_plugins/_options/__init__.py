"""The options, and the messages that name them. `hmap --help` reads them, so none loads NumPy."""
