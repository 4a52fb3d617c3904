"""A lab's record of creep: how it is laid out, and each specimen's readings."""
