"""The most valuable bucking of each stem, and the machines' near-optimal method."""
