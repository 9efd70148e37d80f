"""The 1980 questions, the consoles that ask them, and transcripts."""
