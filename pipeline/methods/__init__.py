"""The methods that turn a system into a result. `registry` lists them."""
