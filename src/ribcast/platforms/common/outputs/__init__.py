"""What all output readers share."""
