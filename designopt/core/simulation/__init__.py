"""What all simulators share: draws, batch means, intervals and run length."""
