"""Deciding which graphs ``inspect`` proposes, in which order and with which settings.

A connector lists ``candidates`` and says how to draw a sample of each. All the rest happens here,
for every kind of database: ``structure`` and ``sizing`` measure a sample, ``flags`` chooses the
settings that it calls for, ``judging`` scores or drops a candidate, and ``order`` makes the list.
"""
