"""Corpus to model, in resumable stages."""
