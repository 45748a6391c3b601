"""Measure and certify the answers, on draws that no entrant saw."""
