"""From the record of a screen to a probability and a call for each sample."""
