"""Keras model to verified int8 TFLite bundle."""
