# The same spring on an arm that takes only positions.
/**:
  ros__parameters:
    driver:
      name: ros2_control_position
    scene:
      rate: 200.0

/**/qp_controller:
  ros__parameters:
    behaviour: admittance
