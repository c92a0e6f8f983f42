"""What a display knows, kept apart from how it is drawn. No Qt here."""
