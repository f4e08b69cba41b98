"""From text as people type it to the words that they may have said."""
