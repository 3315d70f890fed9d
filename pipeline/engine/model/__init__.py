"""The frozen model that a method solves. Start with `system` for what it holds, and `build` for how it is made."""
