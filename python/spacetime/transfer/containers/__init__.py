"""The files that hold samples. Each is read forwards only, so it may be a pipe or compressed."""
