"""Random changes typed into live FRR and held against ribcast's prediction. Run it with `--help`."""
