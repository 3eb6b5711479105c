"""Launching, through `ros2 launch` or through our own command. Both carry out the same plan.

`ros2` runs under the system's Python, which may lack what our nodes need. So the launch files
import only `files` and `plan`, and the plan is made by the Python that runs the nodes.
"""
