"""Decides, audits and predicts. It reads the neutral model and never names a vendor."""
