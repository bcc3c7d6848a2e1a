"""The operator's console: pages rendered on the server, which fetch nothing from elsewhere."""
