"""What the launch files share. Only this package imports `launch` and `launch_ros`."""
