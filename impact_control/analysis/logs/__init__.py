"""Read recordings of joint states, in any of the usual formats, as one stream of samples."""
