"""What a stream holds, shown as text, JSON, tiers or a picture."""
