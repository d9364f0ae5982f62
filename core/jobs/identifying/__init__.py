"""Finding out which system data is in."""
