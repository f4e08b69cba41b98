"""`python -m codec.cli` is `phovo`."""

from codec.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
