"""What all config readers share."""
