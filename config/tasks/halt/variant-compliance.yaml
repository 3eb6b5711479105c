# A soft arm that waits.
/**/qp_controller:
  ros__parameters:
    behaviour: comply
