"""One module for each exhibit and its companions, which it lists in `EXHIBITS`."""
