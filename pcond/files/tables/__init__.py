"""Delimited text and sheets as rows of cells, whatever the rows stand for."""
