"""Simulates service lives, and turns them into failure probabilities and design factors."""
