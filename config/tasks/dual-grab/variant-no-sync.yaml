# As `tracked`, but each hand follows its own field.
/**/reference_generator:
  ros__parameters:
    box_tracked: true

/**/qp_controller:
  ros__parameters:
    sync_weight: 0.0
