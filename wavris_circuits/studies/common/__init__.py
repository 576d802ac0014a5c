"""What the studies share. No command lives here."""
