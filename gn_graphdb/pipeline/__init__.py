"""The steps of a job, from its source through the store to its write-back."""
