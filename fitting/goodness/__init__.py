"""Tests of a fit, by repeating the experiment that gave the data."""
