"""Tables and figures, rendered to HTML, LaTeX and CSV."""
