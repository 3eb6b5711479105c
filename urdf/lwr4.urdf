<?xml version="1.0"?>
<!-- KUKA LWR 4+. README.md in this folder gives the source of each number. -->
<robot name="lwr4">
  <link name="lwr_base_link">
    <collision><origin xyz="-0.032 0.0014 0.04785" rpy="0 0.3033 0.5473"/><geometry><cylinder radius="0.0389" length="0.0502"/></geometry></collision>
    <collision><origin xyz="-0.0384 -0.0025 0.0239"/><geometry><sphere radius="0.0389"/></geometry></collision>
    <collision><origin xyz="-0.0256 0.0053 0.0718"/><geometry><sphere radius="0.0389"/></geometry></collision>
    <collision><origin xyz="0.0177 0.00045 0.07815" rpy="0 1.5879 -1.5273"/><geometry><cylinder radius="0.0318" length="0.0644"/></geometry></collision>
    <collision><origin xyz="0.0163 0.0326 0.0787"/><geometry><sphere radius="0.0318"/></geometry></collision>
    <collision><origin xyz="0.0191 -0.0317 0.0776"/><geometry><sphere radius="0.0318"/></geometry></collision>
    <collision><origin xyz="0.01995 -0.0377 0.0248" rpy="0 1.686 -2.9491"/><geometry><cylinder radius="0.029" length="0.0852"/></geometry></collision>
    <collision><origin xyz="0.0615 -0.0296 0.0297"/><geometry><sphere radius="0.029"/></geometry></collision>
    <collision><origin xyz="-0.0216 -0.0458 0.0199"/><geometry><sphere radius="0.029"/></geometry></collision>
    <collision><origin xyz="0.0229 0.0384 0.027" rpy="0 1.3762 -0.2249"/><geometry><cylinder radius="0.028" length="0.0786"/></geometry></collision>
    <collision><origin xyz="-0.0147 0.047 0.0194"/><geometry><sphere radius="0.028"/></geometry></collision>
    <collision><origin xyz="0.0605 0.0298 0.0346"/><geometry><sphere radius="0.028"/></geometry></collision>
  </link>
  <joint name="lwr_a1_joint" type="revolute">
    <parent link="lwr_base_link"/>
    <child link="lwr_1_link"/>
    <origin xyz="0 0 0.11"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.96706" upper="2.96706" velocity="1.919862" effort="176"/>
  </joint>
  <link name="lwr_1_link">
    <inertial>
      <origin xyz="0 -0.06 0.13"/>
      <mass value="2.7"/>
      <inertia ixx="0.01845" ixy="0" ixz="0" iyy="0.00405" iyz="0" izz="0.01602"/>
    </inertial>
    <collision><origin xyz="-0.00055 0.00125 0.0403" rpy="0 1.5249 0.0345"/><geometry><cylinder radius="0.0593" length="0.0087"/></geometry></collision>
    <collision><origin xyz="-0.0049 0.0011 0.0401"/><geometry><sphere radius="0.0593"/></geometry></collision>
    <collision><origin xyz="0.0038 0.0014 0.0405"/><geometry><sphere radius="0.0593"/></geometry></collision>
    <collision><origin xyz="0.00045 0.04315 0.21385" rpy="0 1.6166 3.0816"/><geometry><cylinder radius="0.0445" length="0.0284"/></geometry></collision>
    <collision><origin xyz="0.0146 0.0423 0.2145"/><geometry><sphere radius="0.0445"/></geometry></collision>
    <collision><origin xyz="-0.0137 0.044 0.2132"/><geometry><sphere radius="0.0445"/></geometry></collision>
    <collision><origin xyz="0 0.045 0.1634" rpy="0 1.6573 0.0102"/><geometry><cylinder radius="0.043" length="0.0393"/></geometry></collision>
    <collision><origin xyz="-0.0196 0.0448 0.1651"/><geometry><sphere radius="0.043"/></geometry></collision>
    <collision><origin xyz="0.0196 0.0452 0.1617"/><geometry><sphere radius="0.043"/></geometry></collision>
    <collision><origin xyz="0.00055 0.0272 0.0968" rpy="0 1.6051 -0.019"/><geometry><cylinder radius="0.0358" length="0.0525"/></geometry></collision>
    <collision><origin xyz="-0.0257 0.0277 0.0977"/><geometry><sphere radius="0.0358"/></geometry></collision>
    <collision><origin xyz="0.0268 0.0267 0.0959"/><geometry><sphere radius="0.0358"/></geometry></collision>
  </link>
  <joint name="lwr_a2_joint" type="revolute">
    <parent link="lwr_1_link"/>
    <child link="lwr_2_link"/>
    <origin xyz="0 0 0.2005"/>
    <axis xyz="0 -1 0"/>
    <limit lower="-2.094395" upper="2.094395" velocity="1.919862" effort="176"/>
  </joint>
  <link name="lwr_2_link">
    <inertial>
      <origin xyz="0 0.06 0.07"/>
      <mass value="2.7"/>
      <inertia ixx="0.01845" ixy="0" ixz="0" iyy="0.00405" iyz="0" izz="0.01602"/>
    </inertial>
    <collision><origin xyz="0 -0.0387 0.0087" rpy="0 0.1842 -1.8063"/><geometry><cylinder radius="0.0573" length="0.0281"/></geometry></collision>
    <collision><origin xyz="0.0006 -0.0362 -0.0051"/><geometry><sphere radius="0.0573"/></geometry></collision>
    <collision><origin xyz="-0.0006 -0.0412 0.0225"/><geometry><sphere radius="0.0573"/></geometry></collision>
    <collision><origin xyz="0.004 0.01265 0.1552" rpy="0 1.5007 2.9264"/><geometry><cylinder radius="0.0441" length="0.0343"/></geometry></collision>
    <collision><origin xyz="0.0207 0.009 0.154"/><geometry><sphere radius="0.0441"/></geometry></collision>
    <collision><origin xyz="-0.0127 0.0163 0.1564"/><geometry><sphere radius="0.0441"/></geometry></collision>
    <collision><origin xyz="-0.00685 -0.02145 0.16035" rpy="0 1.6437 -0.3739"/><geometry><cylinder radius="0.0373" length="0.0425"/></geometry></collision>
    <collision><origin xyz="-0.0266 -0.0137 0.1619"/><geometry><sphere radius="0.0373"/></geometry></collision>
    <collision><origin xyz="0.0129 -0.0292 0.1588"/><geometry><sphere radius="0.0373"/></geometry></collision>
    <collision><origin xyz="-0.0007 -0.0275 0.1007" rpy="0 1.2246 2.9937"/><geometry><cylinder radius="0.0371" length="0.0548"/></geometry></collision>
    <collision><origin xyz="0.0248 -0.0313 0.0914"/><geometry><sphere radius="0.0371"/></geometry></collision>
    <collision><origin xyz="-0.0262 -0.0237 0.11"/><geometry><sphere radius="0.0371"/></geometry></collision>
  </link>
  <joint name="lwr_e1_joint" type="revolute">
    <parent link="lwr_2_link"/>
    <child link="lwr_3_link"/>
    <origin xyz="0 0 0.2"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.96706" upper="2.96706" velocity="2.234021" effort="100"/>
  </joint>
  <link name="lwr_3_link">
    <inertial>
      <origin xyz="0 0.06 0.13"/>
      <mass value="2.7"/>
      <inertia ixx="0.01845" ixy="0" ixz="0" iyy="0.00405" iyz="0" izz="0.01602"/>
    </inertial>
    <collision><origin xyz="0.0007 -0.00115 0.041" rpy="0 1.7989 2.8168"/><geometry><cylinder radius="0.0593" length="0.0106"/></geometry></collision>
    <collision><origin xyz="0.0056 -0.0028 0.0422"/><geometry><sphere radius="0.0593"/></geometry></collision>
    <collision><origin xyz="-0.0042 0.0005 0.0398"/><geometry><sphere radius="0.0593"/></geometry></collision>
    <collision><origin xyz="0.01465 -0.04395 0.1936" rpy="0 2.9814 -0.1134"/><geometry><cylinder radius="0.0436" length="0.0498"/></geometry></collision>
    <collision><origin xyz="0.0107 -0.0435 0.2182"/><geometry><sphere radius="0.0436"/></geometry></collision>
    <collision><origin xyz="0.0186 -0.0444 0.169"/><geometry><sphere radius="0.0436"/></geometry></collision>
    <collision><origin xyz="-0.01825 -0.04325 0.18555" rpy="0 0.0549 1.1955"/><geometry><cylinder radius="0.0407" length="0.0646"/></geometry></collision>
    <collision><origin xyz="-0.0189 -0.0449 0.1533"/><geometry><sphere radius="0.0407"/></geometry></collision>
    <collision><origin xyz="-0.0176 -0.0416 0.2178"/><geometry><sphere radius="0.0407"/></geometry></collision>
    <collision><origin xyz="-0.0009 -0.02925 0.1014" rpy="0 1.7723 3.0467"/><geometry><cylinder radius="0.0347" length="0.055"/></geometry></collision>
    <collision><origin xyz="0.0259 -0.0318 0.1069"/><geometry><sphere radius="0.0347"/></geometry></collision>
    <collision><origin xyz="-0.0277 -0.0267 0.0959"/><geometry><sphere radius="0.0347"/></geometry></collision>
  </link>
  <joint name="lwr_a3_joint" type="revolute">
    <parent link="lwr_3_link"/>
    <child link="lwr_4_link"/>
    <origin xyz="0 0 0.2"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.094395" upper="2.094395" velocity="2.234021" effort="100"/>
  </joint>
  <link name="lwr_4_link">
    <inertial>
      <origin xyz="0 -0.06 0.07"/>
      <mass value="2.7"/>
      <inertia ixx="0.01845" ixy="0" ixz="0" iyy="0.00405" iyz="0" izz="0.01602"/>
    </inertial>
    <collision><origin xyz="0.00055 0.0384 0.00715" rpy="0 0.2481 0.7509"/><geometry><cylinder radius="0.0574" length="0.0251"/></geometry></collision>
    <collision><origin xyz="-0.0017 0.0363 -0.005"/><geometry><sphere radius="0.0574"/></geometry></collision>
    <collision><origin xyz="0.0028 0.0405 0.0193"/><geometry><sphere radius="0.0574"/></geometry></collision>
    <collision><origin xyz="-0.0051 0.0121 0.14715" rpy="0 1.7338 -2.7852"/><geometry><cylinder radius="0.0512" length="0.0203"/></geometry></collision>
    <collision><origin xyz="0.0043 0.0156 0.1488"/><geometry><sphere radius="0.0512"/></geometry></collision>
    <collision><origin xyz="-0.0145 0.0086 0.1455"/><geometry><sphere radius="0.0512"/></geometry></collision>
    <collision><origin xyz="0.0036 -0.0098 0.1556" rpy="0 1.429 -2.8994"/><geometry><cylinder radius="0.0454" length="0.0354"/></geometry></collision>
    <collision><origin xyz="0.0206 -0.0056 0.1531"/><geometry><sphere radius="0.0454"/></geometry></collision>
    <collision><origin xyz="-0.0134 -0.014 0.1581"/><geometry><sphere radius="0.0454"/></geometry></collision>
    <collision><origin xyz="-0.0009 0.03355 0.0874" rpy="0 1.1548 -0.1867"/><geometry><cylinder radius="0.0336" length="0.0619"/></geometry></collision>
    <collision><origin xyz="-0.0287 0.0388 0.0749"/><geometry><sphere radius="0.0336"/></geometry></collision>
    <collision><origin xyz="0.0269 0.0283 0.0999"/><geometry><sphere radius="0.0336"/></geometry></collision>
  </link>
  <joint name="lwr_a4_joint" type="revolute">
    <parent link="lwr_4_link"/>
    <child link="lwr_5_link"/>
    <origin xyz="0 0 0.2"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.96706" upper="2.96706" velocity="3.560472" effort="100"/>
  </joint>
  <link name="lwr_5_link">
    <inertial>
      <origin xyz="0 0 0.124"/>
      <mass value="1.7"/>
      <inertia ixx="0.0107531" ixy="0" ixz="0" iyy="0.00255" iyz="0" izz="0.0092231"/>
    </inertial>
    <collision><origin xyz="0.0008 0.00265 0.0415" rpy="0 2.0004 -2.2455"/><geometry><cylinder radius="0.0594" length="0.0106"/></geometry></collision>
    <collision><origin xyz="0.0038 0.0064 0.0437"/><geometry><sphere radius="0.0594"/></geometry></collision>
    <collision><origin xyz="-0.0022 -0.0011 0.0393"/><geometry><sphere radius="0.0594"/></geometry></collision>
    <collision><origin xyz="-0.00655 0.0678 0.20145" rpy="0 1.9801 3.1176"/><geometry><cylinder radius="0.0282" length="0.0636"/></geometry></collision>
    <collision><origin xyz="0.0226 0.0671 0.2141"/><geometry><sphere radius="0.0282"/></geometry></collision>
    <collision><origin xyz="-0.0357 0.0685 0.1888"/><geometry><sphere radius="0.0282"/></geometry></collision>
    <collision><origin xyz="-0.0333 0.03255 0.09815" rpy="0 0.8188 1.2435"/><geometry><cylinder radius="0.0227" length="0.0707"/></geometry></collision>
    <collision><origin xyz="-0.0416 0.0081 0.074"/><geometry><sphere radius="0.0227"/></geometry></collision>
    <collision><origin xyz="-0.025 0.057 0.1223"/><geometry><sphere radius="0.0227"/></geometry></collision>
    <collision><origin xyz="0.03625 0.0329 0.10115" rpy="0 0.5831 1.7794"/><geometry><cylinder radius="0.0211" length="0.1307"/></geometry></collision>
    <collision><origin xyz="0.0437 -0.0023 0.0466"/><geometry><sphere radius="0.0211"/></geometry></collision>
    <collision><origin xyz="0.0288 0.0681 0.1557"/><geometry><sphere radius="0.0211"/></geometry></collision>
  </link>
  <joint name="lwr_a5_joint" type="revolute">
    <parent link="lwr_5_link"/>
    <child link="lwr_6_link"/>
    <origin xyz="0 0 0.19"/>
    <axis xyz="0 -1 0"/>
    <limit lower="-2.094395" upper="2.094395" velocity="3.211406" effort="38"/>
  </joint>
  <link name="lwr_6_link">
    <inertial>
      <origin xyz="0 0 0.0625"/>
      <mass value="1.6"/>
      <inertia ixx="0.0041667" ixy="0" ixz="0" iyy="0.0041667" iyz="0" izz="0.0041667"/>
    </inertial>
    <collision><origin xyz="0.0092 -0.00815 -0.00575" rpy="0 1.33 0.9118"/><geometry><cylinder radius="0.057" length="0.0306"/></geometry></collision>
    <collision><origin xyz="0.0001 -0.0199 -0.0094"/><geometry><sphere radius="0.057"/></geometry></collision>
    <collision><origin xyz="0.0183 0.0036 -0.0021"/><geometry><sphere radius="0.057"/></geometry></collision>
    <collision><origin xyz="-0.01015 0.00565 -0.01225" rpy="0 2.2423 0.076"/><geometry><cylinder radius="0.054" length="0.0252"/></geometry></collision>
    <collision><origin xyz="-0.02 0.0049 -0.0044"/><geometry><sphere radius="0.054"/></geometry></collision>
    <collision><origin xyz="-0.0003 0.0064 -0.0201"/><geometry><sphere radius="0.054"/></geometry></collision>
    <collision><origin xyz="-0.00325 -0.02465 0.0059" rpy="0 1.5318 -0.2005"/><geometry><cylinder radius="0.0506" length="0.0256"/></geometry></collision>
    <collision><origin xyz="-0.0158 -0.0221 0.0054"/><geometry><sphere radius="0.0506"/></geometry></collision>
    <collision><origin xyz="0.0093 -0.0272 0.0064"/><geometry><sphere radius="0.0506"/></geometry></collision>
    <collision><origin xyz="-0.00635 0.02755 0.0279" rpy="0 1.5741 0.1583"/><geometry><cylinder radius="0.0275" length="0.0603"/></geometry></collision>
    <collision><origin xyz="-0.0361 0.0228 0.028"/><geometry><sphere radius="0.0275"/></geometry></collision>
    <collision><origin xyz="0.0234 0.0323 0.0278"/><geometry><sphere radius="0.0275"/></geometry></collision>
  </link>
  <joint name="lwr_a6_joint" type="revolute">
    <parent link="lwr_6_link"/>
    <child link="lwr_7_link"/>
    <origin xyz="0 0 0.078"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.96706" upper="2.96706" velocity="3.211406" effort="38"/>
  </joint>
  <link name="lwr_7_link">
    <inertial>
      <origin xyz="0 0 0"/>
      <mass value="0.3"/>
      <inertia ixx="0.000144" ixy="0" ixz="0" iyy="0.000144" iyz="0" izz="0.00024"/>
    </inertial>
    <collision><origin xyz="-0.00015 -0.0203 -0.0157" rpy="0 1.604 -0.0083"/><geometry><cylinder radius="0.0154" length="0.0241"/></geometry></collision>
    <collision><origin xyz="-0.0122 -0.0202 -0.0153"/><geometry><sphere radius="0.0154"/></geometry></collision>
    <collision><origin xyz="0.0119 -0.0204 -0.0161"/><geometry><sphere radius="0.0154"/></geometry></collision>
    <collision><origin xyz="-0.02135 0.00135 -0.01585" rpy="0 1.5957 1.536"/><geometry><cylinder radius="0.0153" length="0.0201"/></geometry></collision>
    <collision><origin xyz="-0.0217 -0.0087 -0.0156"/><geometry><sphere radius="0.0153"/></geometry></collision>
    <collision><origin xyz="-0.021 0.0114 -0.0161"/><geometry><sphere radius="0.0153"/></geometry></collision>
    <collision><origin xyz="0.0067 0.0076 -0.0159" rpy="0 1.6075 2.3822"/><geometry><cylinder radius="0.015" length="0.0436"/></geometry></collision>
    <collision><origin xyz="0.0225 -0.0074 -0.0151"/><geometry><sphere radius="0.015"/></geometry></collision>
    <collision><origin xyz="-0.0091 0.0226 -0.0167"/><geometry><sphere radius="0.015"/></geometry></collision>
    <collision><origin xyz="0.01525 0.01565 -0.01545" rpy="0 1.5758 2.3633"/><geometry><cylinder radius="0.0148" length="0.0198"/></geometry></collision>
    <collision><origin xyz="0.0223 0.0087 -0.0154"/><geometry><sphere radius="0.0148"/></geometry></collision>
    <collision><origin xyz="0.0082 0.0226 -0.0155"/><geometry><sphere radius="0.0148"/></geometry></collision>
  </link>
  <joint name="lwr_flange_joint" type="fixed">
    <parent link="lwr_7_link"/>
    <child link="lwr_flange"/>
    <origin xyz="0 0 0"/>
  </joint>
  <link name="lwr_flange"/>
</robot>
