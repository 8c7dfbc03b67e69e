"""The Dash app, its routes and its upload store."""
