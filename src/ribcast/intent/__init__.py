"""What must hold, and whether a prediction holds it."""
