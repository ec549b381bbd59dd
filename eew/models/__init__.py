"""Ground-motion models: one publication a module, and the chains that `eew.forecast` offers by name."""
