<?xml version="1.0"?>
<!-- An imaginary arm with six joints and torque sensors. -->
<robot name="six_joint_arm">
  <link name="base"/>
  <joint name="shoulder_pan" type="revolute">
    <parent link="base"/><child link="link_1"/><origin xyz="0 0 0.16"/><axis xyz="0 0 1"/>
    <limit lower="-2.6" upper="2.6" velocity="2" effort="150"/>
  </joint>
  <link name="link_1">
    <inertial>
      <origin xyz="0 0 0.05"/><mass value="3.5"/>
      <inertia ixx="0.0061" iyy="0.0061" izz="0.0063" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision><origin xyz="0 0 0.05"/><geometry><cylinder radius="0.06" length="0.1"/></geometry></collision>
    <collision><geometry><sphere radius="0.068"/></geometry></collision>
  </link>
  <joint name="shoulder_lift" type="revolute">
    <parent link="link_1"/><child link="link_2"/><origin xyz="0 0 0.10"/><axis xyz="0 1 0"/>
    <limit lower="-2.6" upper="2.6" velocity="2" effort="150"/>
  </joint>
  <link name="link_2">
    <inertial>
      <origin xyz="0 0 0.21"/><mass value="6.0"/>
      <inertia ixx="0.0927" iyy="0.0927" izz="0.0091" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision><origin xyz="0 0 0.21"/><geometry><cylinder radius="0.055" length="0.42"/></geometry></collision>
    <collision><geometry><sphere radius="0.063"/></geometry></collision>
  </link>
  <joint name="elbow" type="revolute">
    <parent link="link_2"/><child link="link_3"/><origin xyz="0 0 0.42"/><axis xyz="0 1 0"/>
    <limit lower="-2.6" upper="2.6" velocity="2" effort="150"/>
  </joint>
  <link name="link_3">
    <inertial>
      <origin xyz="0 0 0.075"/><mass value="2.5"/>
      <inertia ixx="0.0062" iyy="0.0062" izz="0.0031" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision><origin xyz="0 0 0.075"/><geometry><cylinder radius="0.05" length="0.15"/></geometry></collision>
    <collision><geometry><sphere radius="0.058"/></geometry></collision>
  </link>
  <joint name="forearm_roll" type="revolute">
    <parent link="link_3"/><child link="link_4"/><origin xyz="0 0 0.15"/><axis xyz="0 0 1"/>
    <limit lower="-2.6" upper="2.6" velocity="2" effort="30"/>
  </joint>
  <link name="link_4">
    <inertial>
      <origin xyz="0 0 0.12"/><mass value="1.5"/>
      <inertia ixx="0.0079" iyy="0.0079" izz="0.0013" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision><origin xyz="0 0 0.12"/><geometry><cylinder radius="0.042" length="0.24"/></geometry></collision>
    <collision><geometry><sphere radius="0.05"/></geometry></collision>
  </link>
  <joint name="wrist_bend" type="revolute">
    <parent link="link_4"/><child link="link_5"/><origin xyz="0 0 0.24"/><axis xyz="0 1 0"/>
    <limit lower="-2.6" upper="2.6" velocity="2" effort="30"/>
  </joint>
  <link name="link_5">
    <inertial>
      <origin xyz="0 0 0.04"/><mass value="1.0"/>
      <inertia ixx="0.0010" iyy="0.0010" izz="0.0009" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision><origin xyz="0 0 0.04"/><geometry><cylinder radius="0.042" length="0.08"/></geometry></collision>
    <collision><geometry><sphere radius="0.05"/></geometry></collision>
  </link>
  <joint name="wrist_roll" type="revolute">
    <parent link="link_5"/><child link="link_6"/><origin xyz="0 0 0.08"/><axis xyz="0 0 1"/>
    <limit lower="-2.6" upper="2.6" velocity="2" effort="30"/>
  </joint>
  <link name="link_6">
    <inertial>
      <origin xyz="0 0 0.02"/><mass value="0.3"/>
      <inertia ixx="0.0001" iyy="0.0001" izz="0.0002" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision><origin xyz="0 0 0.02"/><geometry><cylinder radius="0.035" length="0.04"/></geometry></collision>
    <collision><geometry><sphere radius="0.043"/></geometry></collision>
  </link>
  <joint name="flange_joint" type="fixed">
    <parent link="link_6"/><child link="flange"/><origin xyz="0 0 0.04"/>
  </joint>
  <link name="flange"/>
</robot>
