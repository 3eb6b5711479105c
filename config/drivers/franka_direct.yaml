# Our own node 'franka', on pylibfranka. It runs the joint impedance at 1 kHz.
/**:
  ros__parameters:
    format_version: 1
    driver:
      adapter: impedance
      command_topics: [franka/command]
      robots: [fr3]
      description_topic: ""
      external_torque_topic: franka/external_torque
    scene:
      rate: 250.0
