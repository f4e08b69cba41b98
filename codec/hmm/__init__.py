"""Hidden Markov models on arrays: search, training and parameter generation."""
