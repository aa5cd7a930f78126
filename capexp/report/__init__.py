"""What results show, and how they are written out.

A module of results/ composes a result's `Document` (document.py). A module of render/ lays any document out in one
medium, and charts/ draws its charts. outputs.py picks the two for a file's name.
"""
