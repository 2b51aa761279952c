"""Who is connected, and on what terms."""
