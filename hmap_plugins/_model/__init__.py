"""Networks and hierarchies: data, and questions to it. They know no plugin, file or search."""
