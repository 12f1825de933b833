"""Networks, hierarchies and options. This lowest layer knows no plugin, file or search."""
