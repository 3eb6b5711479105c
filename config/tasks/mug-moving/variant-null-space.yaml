# The paper's baseline: presses at the bound, and drops the contact when the reference separates.
/**/qp_controller:
  ros__parameters:
    contact_law: null-space
