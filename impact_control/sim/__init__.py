"""The MuJoCo plant: an arm with its own errors, a scene, and the ground truth."""
