# The approach, with its velocity feedback, lasts until full contact.
/**/qp_controller:
  ros__parameters:
    use_intermediate: false
