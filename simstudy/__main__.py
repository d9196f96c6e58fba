"""`python -m simstudy`, the same as the `simstudy` command."""

from simstudy.cli.main import main

if __name__ == "__main__":
    main()
