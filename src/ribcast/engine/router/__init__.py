"""What a change does on one router."""
