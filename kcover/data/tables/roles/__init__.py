"""The one place that gives a table's columns their roles.

The user's choice comes first, then the header's words, then the cells. Every column that is left over must
be unable to change the answer. If it could, or if two readings fit, that is a doubt.
"""
