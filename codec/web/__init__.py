"""The page that sends and plays notes, as a static site. Its sources are in the repository's `web/`."""
