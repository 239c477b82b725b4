"""A module for each chapter, in which `exercise_N()` computes the answer to exercise N."""
