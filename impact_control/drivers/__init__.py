"""The border to each robot driver: names, signs, gravity and messages."""
