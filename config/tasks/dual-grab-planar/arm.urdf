<?xml version="1.0"?>
<!-- The planar arm of the reference-spreading thesis: Tables A.1 and 4.4. The joint ranges, the
     speed limits and the links' thickness are ours. -->
<robot name="planar-rrr">
  <link name="base"/>
  <joint name="shoulder" type="revolute">
    <parent link="base"/>
    <child link="upper_arm"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-3.1" upper="3.1" velocity="10" effort="100"/>
  </joint>
  <link name="upper_arm">
    <inertial>
      <origin xyz="0 0 0.15"/>
      <mass value="8"/>
      <inertia ixx="0.0667" ixy="0" ixz="0" iyy="0.0667" iyz="0" izz="0.0667"/>
    </inertial>
    <collision><origin xyz="0 0 0.15"/><geometry><cylinder radius="0.025" length="0.3"/></geometry></collision>
  </link>
  <joint name="elbow" type="revolute">
    <parent link="upper_arm"/>
    <child link="forearm"/>
    <origin xyz="0 0 0.3"/>
    <axis xyz="0 1 0"/>
    <limit lower="-3.1" upper="3.1" velocity="10" effort="100"/>
  </joint>
  <link name="forearm">
    <inertial>
      <origin xyz="0 0 0.15"/>
      <mass value="8"/>
      <inertia ixx="0.0667" ixy="0" ixz="0" iyy="0.0667" iyz="0" izz="0.0667"/>
    </inertial>
    <collision><origin xyz="0 0 0.15"/><geometry><cylinder radius="0.025" length="0.3"/></geometry></collision>
  </link>
  <joint name="wrist" type="revolute">
    <parent link="forearm"/>
    <child link="hand"/>
    <origin xyz="0 0 0.3"/>
    <axis xyz="0 1 0"/>
    <limit lower="-3.1" upper="3.1" velocity="10" effort="30"/>
  </joint>
  <link name="hand">
    <inertial>
      <origin xyz="0 0 0.05"/>
      <mass value="4"/>
      <inertia ixx="0.0108" ixy="0" ixz="0" iyy="0.0108" iyz="0" izz="0.0108"/>
    </inertial>
    <collision><origin xyz="0 0 0.05"/><geometry><cylinder radius="0.025" length="0.1"/></geometry></collision>
  </link>
  <joint name="flange_joint" type="fixed">
    <parent link="hand"/>
    <child link="flange"/>
    <origin xyz="0 0 0.1"/>
  </joint>
  <link name="flange"/>
</robot>
