"""Text formats with layouts of their own: lists of neighbours or of paths, DL and multinet's."""
