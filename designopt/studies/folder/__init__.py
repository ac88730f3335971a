"""What a study keeps on disk, and how it resumes from it."""
