"""What every request shares: drafts, thread, uploads, tasks, consent of the landowner."""
