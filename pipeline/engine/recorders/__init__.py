"""What watches a simulation. `recorder` says how one plugs in, and each other file is one of them."""
