"""The lpc mode: a linear-prediction vocoder, for sound that no phone model knows."""
