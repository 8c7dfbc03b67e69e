"""What the controls do and what each panel then shows, with a module for each panel."""
