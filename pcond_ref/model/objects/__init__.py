"""From a graph of another library to the entries of its weight matrix and the names of its nodes.

Each kind is recognised by what it has, so that none of those libraries is imported.
"""
