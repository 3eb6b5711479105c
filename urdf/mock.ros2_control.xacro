<?xml version="1.0"?>
<!-- Mock hardware for any arm. `joints` and `start` are lists, separated by spaces. -->
<robot name="mock" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="joints" default=""/>
  <xacro:arg name="start" default=""/>
  <xacro:property name="joints" value="$(arg joints)"/>
  <xacro:property name="start" value="$(arg start)"/>

  <xacro:macro name="mock_joints" params="names positions">
    <xacro:if value="${len(names) > 0}">
      <joint name="${names[0]}">
        <command_interface name="position"/>
        <command_interface name="effort"/>
        <state_interface name="position">
          <param name="initial_value">${positions[0]}</param>
        </state_interface>
        <state_interface name="velocity">
          <param name="initial_value">0.0</param>
        </state_interface>
        <state_interface name="effort">
          <param name="initial_value">0.0</param>
        </state_interface>
      </joint>
      <xacro:mock_joints names="${names[1:]}" positions="${positions[1:]}"/>
    </xacro:if>
  </xacro:macro>

  <ros2_control name="mock_arm" type="system">
    <hardware>
      <!-- Without calculate_dynamics, which refuses an effort controller. -->
      <plugin>mock_components/GenericSystem</plugin>
    </hardware>
    <xacro:mock_joints names="${joints.split()}" positions="${start.split()}"/>
  </ros2_control>
</robot>
