"""Graphs with typed properties: .gt, GraphML, GML, GEXF and JSON."""
