"""From users' files to problems, and back."""
