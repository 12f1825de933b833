"""The hooks, the manager that asks the plugins, and what plugins may call in return."""
