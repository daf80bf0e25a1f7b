"""Reference systems, shapes, and what the names and numbers of a column say about them."""
