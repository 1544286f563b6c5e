"""Files over the modem: the engine behind `spacetime send` and `spacetime receive`."""
