"""Follow, check and carry the stored records."""
