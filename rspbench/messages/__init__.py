"""Messages for the user, and the masking of passwords in them."""
