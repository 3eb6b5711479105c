# Only tracks: the same QP without its contact constraints.
/**/qp_controller:
  ros__parameters:
    contact_law: ignore
