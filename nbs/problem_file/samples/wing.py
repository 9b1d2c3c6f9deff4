"""Stands in for a solver: the sample problem file is read, never run."""
