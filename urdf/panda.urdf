<?xml version="1.0"?>
<!-- Franka Emika Panda with the Franka Hand. README.md in this folder gives the source of each number. -->
<robot name="panda">
  <link name="panda_link0">
    <collision><origin xyz="-0.02175 -0.00055 0.07305" rpy="0 1.0283 0.051"/><geometry><cylinder radius="0.0704" length="0.0389"/></geometry></collision>
    <collision><origin xyz="-0.0384 -0.0014 0.063"/><geometry><sphere radius="0.0704"/></geometry></collision>
    <collision><origin xyz="-0.0051 0.0003 0.0831"/><geometry><sphere radius="0.0704"/></geometry></collision>
    <collision><origin xyz="0.01335 0.0288 0.0298" rpy="0 1.6226 2.2745"/><geometry><cylinder radius="0.0378" length="0.0772"/></geometry></collision>
    <collision><origin xyz="0.0383 -0.0006 0.0318"/><geometry><sphere radius="0.0378"/></geometry></collision>
    <collision><origin xyz="-0.0116 0.0582 0.0278"/><geometry><sphere radius="0.0378"/></geometry></collision>
    <collision><origin xyz="-0.03215 -0.05085 0.02965" rpy="0 1.6555 -0.0543"/><geometry><cylinder radius="0.0366" length="0.0721"/></geometry></collision>
    <collision><origin xyz="-0.068 -0.0489 0.0327"/><geometry><sphere radius="0.0366"/></geometry></collision>
    <collision><origin xyz="0.0037 -0.0528 0.0266"/><geometry><sphere radius="0.0366"/></geometry></collision>
    <collision><origin xyz="-0.1078 0.0047 0.0243" rpy="0 1.5634 1.4504"/><geometry><cylinder radius="0.0327" length="0.0816"/></geometry></collision>
    <collision><origin xyz="-0.1127 -0.0358 0.024"/><geometry><sphere radius="0.0327"/></geometry></collision>
    <collision><origin xyz="-0.1029 0.0452 0.0246"/><geometry><sphere radius="0.0327"/></geometry></collision>
  </link>
  <joint name="panda_joint1" type="revolute">
    <parent link="panda_link0"/>
    <child link="panda_link1"/>
    <origin xyz="0 0 0.333"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.8973" upper="2.8973" velocity="2.175" effort="87"/>
  </joint>
  <link name="panda_link1">
    <inertial>
      <origin xyz="0.00033 -0.02204 -0.04762"/>
      <mass value="2.7907"/>
      <inertia ixx="0.0156478" ixy="0.0000053" ixz="-0.0000368" iyy="0.0143988" iyz="-0.0024848" izz="0.0050044"/>
    </inertial>
    <collision><origin xyz="0 -0.01725 -0.07315" rpy="0 2.8992 1.5641"/><geometry><cylinder radius="0.0571" length="0.1237"/></geometry></collision>
    <collision><origin xyz="-0.0001 -0.0321 -0.0131"/><geometry><sphere radius="0.0571"/></geometry></collision>
    <collision><origin xyz="0.0001 -0.0024 -0.1332"/><geometry><sphere radius="0.0571"/></geometry></collision>
    <collision><origin xyz="0.0004 -0.006 -0.1482" rpy="0 1.6693 1.4988"/><geometry><cylinder radius="0.0552" length="0.0224"/></geometry></collision>
    <collision><origin xyz="-0.0004 -0.0171 -0.1471"/><geometry><sphere radius="0.0552"/></geometry></collision>
    <collision><origin xyz="0.0012 0.0051 -0.1493"/><geometry><sphere radius="0.0552"/></geometry></collision>
    <collision><origin xyz="-0.0001 -0.05485 0.0011" rpy="0 1.6781 -1.5708"/><geometry><cylinder radius="0.0543" length="0.0429"/></geometry></collision>
    <collision><origin xyz="-0.0001 -0.0335 0.0034"/><geometry><sphere radius="0.0543"/></geometry></collision>
    <collision><origin xyz="-0.0001 -0.0762 -0.0012"/><geometry><sphere radius="0.0543"/></geometry></collision>
    <collision><origin xyz="0.0001 -0.0466 -0.072" rpy="0 0.3939 -1.5621"/><geometry><cylinder radius="0.0541" length="0.1193"/></geometry></collision>
    <collision><origin xyz="-0.0001 -0.0237 -0.1271"/><geometry><sphere radius="0.0541"/></geometry></collision>
    <collision><origin xyz="0.0003 -0.0695 -0.0169"/><geometry><sphere radius="0.0541"/></geometry></collision>
  </link>
  <joint name="panda_joint2" type="revolute">
    <parent link="panda_link1"/>
    <child link="panda_link2"/>
    <origin xyz="0 0 0" rpy="-1.5707963268 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-1.7628" upper="1.7628" velocity="2.175" effort="87"/>
  </joint>
  <link name="panda_link2">
    <inertial>
      <origin xyz="0.00038 -0.09211 0.01908"/>
      <mass value="2.542"/>
      <inertia ixx="0.0166243" ixy="0.0000309" ixz="0.0000084" iyy="0.004625" iyz="0.003559" izz="0.0154512"/>
    </inertial>
    <collision><origin xyz="-0.00015 -0.06525 0.01985" rpy="0 1.8215 -1.5731"/><geometry><cylinder radius="0.0573" length="0.1318"/></geometry></collision>
    <collision><origin xyz="0 -0.0014 0.0362"/><geometry><sphere radius="0.0573"/></geometry></collision>
    <collision><origin xyz="-0.0003 -0.1291 0.0035"/><geometry><sphere radius="0.0573"/></geometry></collision>
    <collision><origin xyz="0.00025 -0.1492 0.00655" rpy="0 0.2678 1.55"/><geometry><cylinder radius="0.0566" length="0.0181"/></geometry></collision>
    <collision><origin xyz="0.0002 -0.1516 -0.0022"/><geometry><sphere radius="0.0566"/></geometry></collision>
    <collision><origin xyz="0.0003 -0.1468 0.0153"/><geometry><sphere radius="0.0566"/></geometry></collision>
    <collision><origin xyz="0 -0.0804 0.04335" rpy="0 1.1798 1.5668"/><geometry><cylinder radius="0.0543" length="0.1084"/></geometry></collision>
    <collision><origin xyz="-0.0002 -0.1305 0.0227"/><geometry><sphere radius="0.0543"/></geometry></collision>
    <collision><origin xyz="0.0002 -0.0303 0.064"/><geometry><sphere radius="0.0543"/></geometry></collision>
    <collision><origin xyz="-0.00165 0.00175 0.0552" rpy="0 3.0012 2.1984"/><geometry><cylinder radius="0.0533" length="0.045"/></geometry></collision>
    <collision><origin xyz="0.0002 -0.0008 0.0775"/><geometry><sphere radius="0.0533"/></geometry></collision>
    <collision><origin xyz="-0.0035 0.0043 0.0329"/><geometry><sphere radius="0.0533"/></geometry></collision>
  </link>
  <joint name="panda_joint3" type="revolute">
    <parent link="panda_link2"/>
    <child link="panda_link3"/>
    <origin xyz="0 -0.316 0" rpy="1.5707963268 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.8973" upper="2.8973" velocity="2.175" effort="87"/>
  </joint>
  <link name="panda_link3">
    <inertial>
      <origin xyz="0.05152 0.01696 -0.02971"/>
      <mass value="2.2513"/>
      <inertia ixx="0.0063174" ixy="0.0009731" ixz="0.0029253" iyy="0.0086629" iyz="0.0009347" izz="0.006578"/>
    </inertial>
    <collision><origin xyz="0.03925 0.0231 -0.0477" rpy="0 2.3422 -2.568"/><geometry><cylinder radius="0.0606" length="0.0643"/></geometry></collision>
    <collision><origin xyz="0.0586 0.0356 -0.0253"/><geometry><sphere radius="0.0606"/></geometry></collision>
    <collision><origin xyz="0.0199 0.0106 -0.0701"/><geometry><sphere radius="0.0606"/></geometry></collision>
    <collision><origin xyz="0.0831 0.0459 -0.00065" rpy="0 1.5292 -1.4417"/><geometry><cylinder radius="0.0543" length="0.0264"/></geometry></collision>
    <collision><origin xyz="0.0814 0.059 -0.0012"/><geometry><sphere radius="0.0543"/></geometry></collision>
    <collision><origin xyz="0.0848 0.0328 -0.0001"/><geometry><sphere radius="0.0543"/></geometry></collision>
    <collision><origin xyz="0.0341 0.0124 -0.0258" rpy="0 0.9032 0.3511"/><geometry><cylinder radius="0.0464" length="0.1014"/></geometry></collision>
    <collision><origin xyz="-0.0033 -0.0013 -0.0572"/><geometry><sphere radius="0.0464"/></geometry></collision>
    <collision><origin xyz="0.0715 0.0261 0.0056"/><geometry><sphere radius="0.0464"/></geometry></collision>
    <collision><origin xyz="-0.01675 -0.0065 -0.09465" rpy="0 1.541 1.9441"/><geometry><cylinder radius="0.0325" length="0.0436"/></geometry></collision>
    <collision><origin xyz="-0.0088 -0.0268 -0.0953"/><geometry><sphere radius="0.0325"/></geometry></collision>
    <collision><origin xyz="-0.0247 0.0138 -0.094"/><geometry><sphere radius="0.0325"/></geometry></collision>
  </link>
  <joint name="panda_joint4" type="revolute">
    <parent link="panda_link3"/>
    <child link="panda_link4"/>
    <origin xyz="0.0825 0 0" rpy="1.5707963268 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.0718" upper="-0.0698" velocity="2.175" effort="87"/>
  </joint>
  <link name="panda_link4">
    <inertial>
      <origin xyz="-0.05113 0.05825 0.01698"/>
      <mass value="2.2037"/>
      <inertia ixx="0.0078459" ixy="-0.0033959" ixz="0.001587" iyy="0.0064954" iyz="-0.0018148" izz="0.0100308"/>
    </inertial>
    <collision><origin xyz="-0.03965 0.0461 0.0243" rpy="0 1.2323 -0.8658"/><geometry><cylinder radius="0.0611" length="0.0663"/></geometry></collision>
    <collision><origin xyz="-0.0599 0.0699 0.0133"/><geometry><sphere radius="0.0611"/></geometry></collision>
    <collision><origin xyz="-0.0194 0.0223 0.0353"/><geometry><sphere radius="0.0611"/></geometry></collision>
    <collision><origin xyz="0.00035 -0.0002 0.04535" rpy="0 3.0258 -0.588"/><geometry><cylinder radius="0.0543" length="0.0281"/></geometry></collision>
    <collision><origin xyz="-0.001 0.0007 0.0593"/><geometry><sphere radius="0.0543"/></geometry></collision>
    <collision><origin xyz="0.0017 -0.0011 0.0314"/><geometry><sphere radius="0.0543"/></geometry></collision>
    <collision><origin xyz="-0.0532 0.0314 0.0113" rpy="0 1.2781 -0.712"/><geometry><cylinder radius="0.0477" length="0.0866"/></geometry></collision>
    <collision><origin xyz="-0.0846 0.0585 -0.0012"/><geometry><sphere radius="0.0477"/></geometry></collision>
    <collision><origin xyz="-0.0218 0.0043 0.0238"/><geometry><sphere radius="0.0477"/></geometry></collision>
    <collision><origin xyz="-0.092 0.09395 -0.006" rpy="0 0.5424 -3.1251"/><geometry><cylinder radius="0.0385" length="0.0353"/></geometry></collision>
    <collision><origin xyz="-0.0829 0.0941 -0.0211"/><geometry><sphere radius="0.0385"/></geometry></collision>
    <collision><origin xyz="-0.1011 0.0938 0.0091"/><geometry><sphere radius="0.0385"/></geometry></collision>
  </link>
  <joint name="panda_joint5" type="revolute">
    <parent link="panda_link4"/>
    <child link="panda_link5"/>
    <origin xyz="-0.0825 0.384 0" rpy="-1.5707963268 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.8973" upper="2.8973" velocity="2.61" effort="12"/>
  </joint>
  <link name="panda_link5">
    <inertial>
      <origin xyz="-0.00005 0.0373 -0.0928"/>
      <mass value="2.2855"/>
      <inertia ixx="0.0229701" ixy="-0.0000095" ixz="-0.0000206" iyy="0.0209506" iyz="0.0038235" izz="0.0043061"/>
    </inertial>
    <collision><origin xyz="-0.0009 0.0084 -0.2169" rpy="0 1.3712 1.4452"/><geometry><cylinder radius="0.0546" length="0.0212"/></geometry></collision>
    <collision><origin xyz="-0.0022 -0.0019 -0.219"/><geometry><sphere radius="0.0546"/></geometry></collision>
    <collision><origin xyz="0.0004 0.0187 -0.2148"/><geometry><sphere radius="0.0546"/></geometry></collision>
    <collision><origin xyz="0.00025 0.02685 -0.1069" rpy="0 0.2253 1.5735"/><geometry><cylinder radius="0.0531" length="0.1652"/></geometry></collision>
    <collision><origin xyz="0.0003 0.0084 -0.1874"/><geometry><sphere radius="0.0531"/></geometry></collision>
    <collision><origin xyz="0.0002 0.0453 -0.0264"/><geometry><sphere radius="0.0531"/></geometry></collision>
    <collision><origin xyz="-0.0002 0.05565 -0.1035" rpy="0 2.9025 -1.581"/><geometry><cylinder radius="0.052" length="0.1651"/></geometry></collision>
    <collision><origin xyz="0 0.0752 -0.0233"/><geometry><sphere radius="0.052"/></geometry></collision>
    <collision><origin xyz="-0.0004 0.0361 -0.1837"/><geometry><sphere radius="0.052"/></geometry></collision>
    <collision><origin xyz="-0.00005 0.0657 0.00165" rpy="0 1.5679 1.6028"/><geometry><cylinder radius="0.05" length="0.0344"/></geometry></collision>
    <collision><origin xyz="0.0005 0.0485 0.0016"/><geometry><sphere radius="0.05"/></geometry></collision>
    <collision><origin xyz="-0.0006 0.0829 0.0017"/><geometry><sphere radius="0.05"/></geometry></collision>
  </link>
  <joint name="panda_joint6" type="revolute">
    <parent link="panda_link5"/>
    <child link="panda_link6"/>
    <origin xyz="0 0 0" rpy="1.5707963268 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-0.0175" upper="3.7525" velocity="2.61" effort="12"/>
  </joint>
  <link name="panda_link6">
    <inertial>
      <origin xyz="0.06572 -0.00371 0.00153"/>
      <mass value="1.353"/>
      <inertia ixx="0.0008796" ixy="-0.0002149" ixz="-0.0001191" iyy="0.002778" iyz="0.0000127" izz="0.002867"/>
    </inertial>
    <collision><origin xyz="0.02695 -0.00905 0.00985" rpy="0 1.6873 -0.1481"/><geometry><cylinder radius="0.0448" length="0.0593"/></geometry></collision>
    <collision><origin xyz="-0.0022 -0.0047 0.0133"/><geometry><sphere radius="0.0448"/></geometry></collision>
    <collision><origin xyz="0.0561 -0.0134 0.0064"/><geometry><sphere radius="0.0448"/></geometry></collision>
    <collision><origin xyz="0.0868 0.0188 0.00015" rpy="0 1.5638 -1.4965"/><geometry><cylinder radius="0.0439" length="0.0431"/></geometry></collision>
    <collision><origin xyz="0.0852 0.0403 0"/><geometry><sphere radius="0.0439"/></geometry></collision>
    <collision><origin xyz="0.0884 -0.0027 0.0003"/><geometry><sphere radius="0.0439"/></geometry></collision>
    <collision><origin xyz="0.0307 0.02085 0.0094" rpy="0 1.4581 -2.6848"/><geometry><cylinder radius="0.0438" length="0.0783"/></geometry></collision>
    <collision><origin xyz="0.0656 0.038 0.005"/><geometry><sphere radius="0.0438"/></geometry></collision>
    <collision><origin xyz="-0.0042 0.0037 0.0138"/><geometry><sphere radius="0.0438"/></geometry></collision>
    <collision><origin xyz="0.09685 -0.02545 -0.00125" rpy="0 0.1517 0.073"/><geometry><cylinder radius="0.0323" length="0.0272"/></geometry></collision>
    <collision><origin xyz="0.0948 -0.0256 -0.0147"/><geometry><sphere radius="0.0323"/></geometry></collision>
    <collision><origin xyz="0.0989 -0.0253 0.0122"/><geometry><sphere radius="0.0323"/></geometry></collision>
  </link>
  <joint name="panda_joint7" type="revolute">
    <parent link="panda_link6"/>
    <child link="panda_link7"/>
    <origin xyz="0.088 0 0" rpy="1.5707963268 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.8973" upper="2.8973" velocity="2.61" effort="12"/>
  </joint>
  <link name="panda_link7">
    <inertial>
      <origin xyz="0.00089 -0.00044 0.05491"/>
      <mass value="0.35973"/>
      <inertia ixx="0.0001954" ixy="0.0000017" ixz="0.0000015" iyy="0.0001921" iyz="-0.0000013" izz="0.0001794"/>
    </inertial>
    <collision><origin xyz="-0.01615 -0.00885 0.07825" rpy="0 1.5648 1.7823"/><geometry><cylinder radius="0.0297" length="0.0167"/></geometry></collision>
    <collision><origin xyz="-0.0144 -0.017 0.0782"/><geometry><sphere radius="0.0297"/></geometry></collision>
    <collision><origin xyz="-0.0179 -0.0007 0.0783"/><geometry><sphere radius="0.0297"/></geometry></collision>
    <collision><origin xyz="0.00155 0.0228 0.07845" rpy="0 1.6077 -2.5399"/><geometry><cylinder radius="0.0292" length="0.0407"/></geometry></collision>
    <collision><origin xyz="0.0183 0.0343 0.0792"/><geometry><sphere radius="0.0292"/></geometry></collision>
    <collision><origin xyz="-0.0152 0.0113 0.0777"/><geometry><sphere radius="0.0292"/></geometry></collision>
    <collision><origin xyz="0.022 -0.00065 0.0784" rpy="0 1.6013 -2.2217"/><geometry><cylinder radius="0.0286" length="0.0459"/></geometry></collision>
    <collision><origin xyz="0.0359 0.0176 0.0791"/><geometry><sphere radius="0.0286"/></geometry></collision>
    <collision><origin xyz="0.0081 -0.0189 0.0777"/><geometry><sphere radius="0.0286"/></geometry></collision>
    <collision><origin xyz="0.04945 0.0494 0.0843" rpy="0 1.5759 2.3725"/><geometry><cylinder radius="0.0161" length="0.0391"/></geometry></collision>
    <collision><origin xyz="0.0635 0.0358 0.0844"/><geometry><sphere radius="0.0161"/></geometry></collision>
    <collision><origin xyz="0.0354 0.063 0.0842"/><geometry><sphere radius="0.0161"/></geometry></collision>
  </link>
  <joint name="panda_link8_joint" type="fixed">
    <parent link="panda_link7"/>
    <child link="panda_link8"/>
    <origin xyz="0 0 0.107"/>
  </joint>
  <link name="panda_link8"/>
  <joint name="panda_hand_joint" type="fixed">
    <parent link="panda_link8"/>
    <child link="panda_hand"/>
    <origin xyz="0 0 0" rpy="0 0 -0.7853981634"/>
  </joint>
  <link name="panda_hand">
    <inertial>
      <origin xyz="-0.000035 0.01094 0.025597"/>
      <mass value="0.7126"/>
      <inertia ixx="0.0020883" ixy="0" ixz="-0.0000001" iyy="0.0005072" iyz="0.000018" izz="0.0017647"/>
    </inertial>
    <collision><origin xyz="0.00025 0.00235 0.01105" rpy="0 1.631 -1.5587"/><geometry><cylinder radius="0.0301" length="0.0915"/></geometry></collision>
    <collision><origin xyz="-0.0003 0.048 0.0138"/><geometry><sphere radius="0.0301"/></geometry></collision>
    <collision><origin xyz="0.0008 -0.0433 0.0083"/><geometry><sphere radius="0.0301"/></geometry></collision>
    <collision><origin xyz="-0.0006 0.0748 0.0274" rpy="0 0.2167 1.4828"/><geometry><cylinder radius="0.0255" length="0.0317"/></geometry></collision>
    <collision><origin xyz="-0.0009 0.0714 0.0119"/><geometry><sphere radius="0.0255"/></geometry></collision>
    <collision><origin xyz="-0.0003 0.0782 0.0429"/><geometry><sphere radius="0.0255"/></geometry></collision>
    <collision><origin xyz="-0.00015 -0.0039 0.0438" rpy="0 1.5597 1.57"/><geometry><cylinder radius="0.0237" length="0.126"/></geometry></collision>
    <collision><origin xyz="-0.0002 -0.0669 0.0431"/><geometry><sphere radius="0.0237"/></geometry></collision>
    <collision><origin xyz="-0.0001 0.0591 0.0445"/><geometry><sphere radius="0.0237"/></geometry></collision>
    <collision><origin xyz="0.00005 -0.0812 0.02215" rpy="0 0.1236 -1.5547"/><geometry><cylinder radius="0.0206" length="0.0503"/></geometry></collision>
    <collision><origin xyz="0 -0.0781 -0.0028"/><geometry><sphere radius="0.0206"/></geometry></collision>
    <collision><origin xyz="0.0001 -0.0843 0.0471"/><geometry><sphere radius="0.0206"/></geometry></collision>
    <!-- The closed fingers. -->
    <collision><origin xyz="0 0 0.0857"/><geometry><box size="0.02 0.036 0.0545"/></geometry></collision>
  </link>
</robot>
