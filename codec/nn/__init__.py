"""Running small networks with NumPy."""
