"""Pictures of a stored run: plots through Matplotlib, and an HTML report that needs none."""
