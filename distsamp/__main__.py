"""`python -m distsamp`, for where the `distsamp` command is not on the path."""

from distsamp.cli import main

if __name__ == "__main__":
    main()
