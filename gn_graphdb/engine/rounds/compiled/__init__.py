"""The compiled steps of a round. None uses fast math, so every processor rounds alike."""
