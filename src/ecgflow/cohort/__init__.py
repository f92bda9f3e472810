"""What an analyst does to stored records: correct them, describe them and remove them."""
