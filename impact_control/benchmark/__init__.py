"""Speed beside the peers. Each figure is a ratio of two things that were timed in turns."""
