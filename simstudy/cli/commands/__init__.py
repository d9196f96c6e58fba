"""One module for each command, named after it. Each has a `main(argv)`."""
