"""The approximate division, for ``--approximate``.

A large piece is divided in *rounds*. Each round estimates the scores from a sample of sources, and
removes many edges at once. Small pieces go to the exact engine. Start reading at ``division``.
"""
