"""Text, numbers and units as people and their programs write them."""
