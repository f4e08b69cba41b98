"""The parts of a model that `phovo train` can be asked for."""

from codec.model import TABLES

TREES = "trees"
TRIGRAM = "trigram"
RECOGNISER = "recogniser"
VOICE = "voice"
COMPACT = "compact"
COMMANDS = "commands"
CONFIDENCE = "confidence"
TRAINABLE = (TABLES, TREES, TRIGRAM, RECOGNISER, VOICE, COMPACT, COMMANDS, CONFIDENCE)
