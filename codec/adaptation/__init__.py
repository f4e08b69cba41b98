"""Transfer vectors: measuring, quantising and restoring them."""
