"""`python -m wavris_circuits` is the `wavris` command."""

from .cli import main

if __name__ == "__main__":
    main()
