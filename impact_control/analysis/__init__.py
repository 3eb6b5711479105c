"""After the fact: recordings, figures and reports."""
