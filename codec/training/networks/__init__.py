"""Training the recogniser's and the voice's networks. This package needs torch."""
