"""Measures of synchrony: arrays in, arrays out."""
