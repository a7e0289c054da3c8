"""Formulas: how they are read, rewritten, evaluated and bounded. Nothing here knows of a model."""
