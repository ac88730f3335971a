"""What a verb returns, and how it describes itself as tables and charts."""
