"""What every layer needs: errors, parameter definitions and readers of text files."""
