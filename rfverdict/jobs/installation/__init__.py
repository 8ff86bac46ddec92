"""About the installation itself."""
