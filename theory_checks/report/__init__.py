"""The record of a run, and its three forms: a table, JSON and a web page."""
