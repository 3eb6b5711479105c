"""Contact from joint signals: how much, where and when."""
