"""Scores a Berg item with a trained network, after Kim, Joa, Jeong and Lee, Sensors 21:7628, 2021."""
