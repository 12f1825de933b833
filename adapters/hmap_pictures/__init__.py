"""The plugin for pictures of a hierarchy: figures, a web page and a table for notebooks."""
