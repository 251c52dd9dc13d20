"""What lies under the network: built-in coasts, tile files, a picture, or tiles online."""
