"""The neutral model of paths, configs and outcomes. It knows no vendor and no algorithm."""
