"""The parts of ``Results``. Each is a class with the methods for one kind of question."""
