"""Formulas as they stand in our copies of the papers, errors included.

They exist only to be checked. Nothing else in the library imports them.
"""
