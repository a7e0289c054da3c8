"""One module for each chapter: the declaration, its closed forms and its bounds."""
