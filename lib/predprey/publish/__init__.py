"""Run the notebooks, and make the site, the PDF and the downloads."""
