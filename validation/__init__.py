"""Doubt the answer: compare logs with closed forms and published figures."""
