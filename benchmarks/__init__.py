"""Speed and accuracy, measured. Run them from the top folder with `make bench`."""
