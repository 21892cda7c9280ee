"""The site: where the nodes stand, which of them are neighbours, and the walls and relays between them."""
