"""What the journal can tell when asked: an order's story, the latest trades and messages."""
