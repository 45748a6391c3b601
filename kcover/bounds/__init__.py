"""Confidence limits."""
