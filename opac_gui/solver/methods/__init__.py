"""The methods that a user can choose. Each works on a `SearchState`."""
