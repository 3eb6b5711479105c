"""How our records are laid out in standard ROS messages, with or without ROS installed."""
