"""Dossiers and what is kept in them: journal, deadlines, documents, outgoing messages."""
