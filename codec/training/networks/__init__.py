"""Training the recogniser's and the voice's networks. Only this package imports torch."""
