"""The account of each contract: claims, payments, and what settled what."""
