"""KAN22 measured against LAL's models. Each benchmark writes its own tables and figures in docs/."""
