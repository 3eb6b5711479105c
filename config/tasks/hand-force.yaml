# A hand pushes links 3, 5 and 6 in turn, and the arm pushes back with 15 N (Magrini et al.).
/**:
  ros__parameters:
    format_version: 1
    driver:
      name: ros2_control_effort
    scene:
      rate: 500.0
      duration: 16.5
      start_position: [0.74, 0.0, 0.25]  # Far out, so that the upper arm leans and can give way.
      pushes: [  # link, start, end, direction, depth
        3.0,  1.5,  4.0,  0.0,  1.0,  0.0,  0.05,
        5.0,  7.0,  9.0,  0.0,  0.0, -1.0,  0.05,
        6.0, 12.0, 14.0,  0.0, -1.0,  0.0,  0.05]

/**/contact_estimator:
  ros__parameters:
    gain: 100.0
    held_contact: true
    hint_radius: 0.008

/**/qp_controller:
  ros__parameters:
    behaviour: force
    desired_force: 15.0
