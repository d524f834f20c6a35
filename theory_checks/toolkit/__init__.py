"""What the claims and the errata are written with. Nothing here is public."""
