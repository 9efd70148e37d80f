"""Growth and mortality from lengths alone: ELEFAN, and the length-converted catch curve."""
