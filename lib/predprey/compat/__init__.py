"""What only notebooks of earlier releases need. It is frozen, and nothing new imports it."""
