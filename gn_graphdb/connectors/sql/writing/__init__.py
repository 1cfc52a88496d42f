"""The parts of ``--write-column``: the column, its rows, whose values they hold, and updates."""
