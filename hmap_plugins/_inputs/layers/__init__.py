"""From edges that lie in layers to a network of states."""
