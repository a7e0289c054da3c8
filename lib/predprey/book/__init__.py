"""What turns notebooks into the book: their settings, their outputs, and the site."""
