"""What particular programs mean by their tables."""
