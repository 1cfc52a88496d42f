"""Where nodes go. The hierarchy guides it, and the same run always gives the same picture."""
