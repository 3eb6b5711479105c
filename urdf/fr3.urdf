<?xml version="1.0"?>
<!-- Franka Research 3 with the Franka Hand. README.md in this folder gives the source of each number. -->
<robot name="fr3">
  <link name="fr3_link0">
    <collision><origin xyz="-0.0219 -0.0009 0.0704" rpy="0 0.8498 0.0805"/><geometry><cylinder radius="0.0667" length="0.0497"/></geometry></collision>
    <collision><origin xyz="-0.0405 -0.0024 0.054"/><geometry><sphere radius="0.0667"/></geometry></collision>
    <collision><origin xyz="-0.0033 0.0006 0.0868"/><geometry><sphere radius="0.0667"/></geometry></collision>
    <collision><origin xyz="-0.0854 0.0295 0.0249" rpy="0 1.552 0.283"/><geometry><cylinder radius="0.0328" length="0.0637"/></geometry></collision>
    <collision><origin xyz="-0.116 0.0206 0.0243"/><geometry><sphere radius="0.0328"/></geometry></collision>
    <collision><origin xyz="-0.0548 0.0384 0.0255"/><geometry><sphere radius="0.0328"/></geometry></collision>
    <collision><origin xyz="0.02195 0.02775 0.02205" rpy="0 1.5384 -0.9545"/><geometry><cylinder radius="0.0275" length="0.0833"/></geometry></collision>
    <collision><origin xyz="-0.0021 0.0617 0.0207"/><geometry><sphere radius="0.0275"/></geometry></collision>
    <collision><origin xyz="0.046 -0.0062 0.0234"/><geometry><sphere radius="0.0275"/></geometry></collision>
    <collision><origin xyz="-0.0555 -0.05355 0.0126" rpy="0 1.5834 2.9928"/><geometry><cylinder radius="0.019" length="0.1424"/></geometry></collision>
    <collision><origin xyz="0.0149 -0.0641 0.0135"/><geometry><sphere radius="0.019"/></geometry></collision>
    <collision><origin xyz="-0.1259 -0.043 0.0117"/><geometry><sphere radius="0.019"/></geometry></collision>
  </link>
  <joint name="fr3_joint1" type="revolute">
    <parent link="fr3_link0"/>
    <child link="fr3_link1"/>
    <origin xyz="0 0 0.333"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.7437" upper="2.7437" velocity="2.62" effort="87"/>
  </joint>
  <link name="fr3_link1">
    <inertial>
      <origin xyz="0 -0.018125 -0.038604"/>
      <mass value="2.927465"/>
      <inertia ixx="0.0239273" ixy="0.0000133" ixz="-0.000114" iyy="0.0224822" iyz="-0.001995" izz="0.0063501"/>
    </inertial>
    <collision><origin xyz="-0.0002 -0.0005 -0.14625" rpy="0 1.6961 2.6135"/><geometry><cylinder radius="0.058" length="0.0056"/></geometry></collision>
    <collision><origin xyz="0.0022 -0.0019 -0.1459"/><geometry><sphere radius="0.058"/></geometry></collision>
    <collision><origin xyz="-0.0026 0.0009 -0.1466"/><geometry><sphere radius="0.058"/></geometry></collision>
    <collision><origin xyz="-0.00005 -0.06105 -0.01455" rpy="0 2.3634 1.5817"/><geometry><cylinder radius="0.0544" length="0.0392"/></geometry></collision>
    <collision><origin xyz="0.0001 -0.0748 -0.0006"/><geometry><sphere radius="0.0544"/></geometry></collision>
    <collision><origin xyz="-0.0002 -0.0473 -0.0285"/><geometry><sphere radius="0.0544"/></geometry></collision>
    <collision><origin xyz="0.0025 -0.0348 0.0108" rpy="0 1.745 0.0141"/><geometry><cylinder radius="0.0422" length="0.0288"/></geometry></collision>
    <collision><origin xyz="-0.0117 -0.035 0.0133"/><geometry><sphere radius="0.0422"/></geometry></collision>
    <collision><origin xyz="0.0167 -0.0346 0.0083"/><geometry><sphere radius="0.0422"/></geometry></collision>
    <collision><origin xyz="-0.0002 -0.03115 -0.0868" rpy="0 1.5833 -3.1353"/><geometry><cylinder radius="0.0319" length="0.048"/></geometry></collision>
    <collision><origin xyz="0.0238 -0.031 -0.0865"/><geometry><sphere radius="0.0319"/></geometry></collision>
    <collision><origin xyz="-0.0242 -0.0313 -0.0871"/><geometry><sphere radius="0.0319"/></geometry></collision>
  </link>
  <joint name="fr3_joint2" type="revolute">
    <parent link="fr3_link1"/>
    <child link="fr3_link2"/>
    <origin xyz="0 0 0" rpy="-1.5707963268 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-1.7837" upper="1.7837" velocity="2.62" effort="87"/>
  </joint>
  <link name="fr3_link2">
    <inertial>
      <origin xyz="0.003183 -0.074322 0.008815"/>
      <mass value="2.935537"/>
      <inertia ixx="0.0419389" ixy="0.0002026" ixz="0.0040778" iyy="0.0251451" iyz="-0.0042252" izz="0.0617021"/>
    </inertial>
    <collision><origin xyz="-0.0001 -0.14505 0.00195" rpy="0 1.6578 -1.5574"/><geometry><cylinder radius="0.0571" length="0.015"/></geometry></collision>
    <collision><origin xyz="-0.0002 -0.1376 0.0026"/><geometry><sphere radius="0.0571"/></geometry></collision>
    <collision><origin xyz="0 -0.1525 0.0013"/><geometry><sphere radius="0.0571"/></geometry></collision>
    <collision><origin xyz="0.00035 -0.01505 0.0615" rpy="0 2.3335 -1.521"/><geometry><cylinder radius="0.0536" length="0.0417"/></geometry></collision>
    <collision><origin xyz="-0.0004 0 0.0759"/><geometry><sphere radius="0.0536"/></geometry></collision>
    <collision><origin xyz="0.0011 -0.0301 0.0471"/><geometry><sphere radius="0.0536"/></geometry></collision>
    <collision><origin xyz="-0.0005 0.00915 0.036" rpy="0 1.5906 -0.0562"/><geometry><cylinder radius="0.0433" length="0.0303"/></geometry></collision>
    <collision><origin xyz="-0.0156 0.01 0.0363"/><geometry><sphere radius="0.0433"/></geometry></collision>
    <collision><origin xyz="0.0146 0.0083 0.0357"/><geometry><sphere radius="0.0433"/></geometry></collision>
    <collision><origin xyz="-0.00015 -0.085 0.0319" rpy="0 1.5026 3.0045"/><geometry><cylinder radius="0.0308" length="0.0499"/></geometry></collision>
    <collision><origin xyz="0.0245 -0.0884 0.0302"/><geometry><sphere radius="0.0308"/></geometry></collision>
    <collision><origin xyz="-0.0248 -0.0816 0.0336"/><geometry><sphere radius="0.0308"/></geometry></collision>
  </link>
  <joint name="fr3_joint3" type="revolute">
    <parent link="fr3_link2"/>
    <child link="fr3_link3"/>
    <origin xyz="0 -0.316 0" rpy="1.5707963268 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.9007" upper="2.9007" velocity="2.62" effort="87"/>
  </joint>
  <link name="fr3_link3">
    <inertial>
      <origin xyz="0.040702 -0.00482 -0.028973"/>
      <mass value="2.244901"/>
      <inertia ixx="0.0241014" ixy="0.0024047" ixz="-0.0028563" iyy="0.0197405" iyz="-0.0021042" izz="0.0190445"/>
    </inertial>
    <collision><origin xyz="0.07495 0.0528 -0.0082" rpy="0 1.1204 0.9006"/><geometry><cylinder radius="0.0511" length="0.0266"/></geometry></collision>
    <collision><origin xyz="0.0675 0.0434 -0.014"/><geometry><sphere radius="0.0511"/></geometry></collision>
    <collision><origin xyz="0.0824 0.0622 -0.0024"/><geometry><sphere radius="0.0511"/></geometry></collision>
    <collision><origin xyz="-0.0007 -0.0032 -0.0742" rpy="0 2.7526 -1.9591"/><geometry><cylinder radius="0.0495" length="0.0251"/></geometry></collision>
    <collision><origin xyz="0.0011 0.0012 -0.0626"/><geometry><sphere radius="0.0495"/></geometry></collision>
    <collision><origin xyz="-0.0025 -0.0076 -0.0858"/><geometry><sphere radius="0.0495"/></geometry></collision>
    <collision><origin xyz="0.0901 0.03035 0.0049" rpy="0 0.7105 -3.0916"/><geometry><cylinder radius="0.0393" length="0.0338"/></geometry></collision>
    <collision><origin xyz="0.1011 0.0309 -0.0079"/><geometry><sphere radius="0.0393"/></geometry></collision>
    <collision><origin xyz="0.0791 0.0298 0.0177"/><geometry><sphere radius="0.0393"/></geometry></collision>
    <collision><origin xyz="0.00605 0.01585 -0.0934" rpy="0 1.6036 2.8787"/><geometry><cylinder radius="0.036" length="0.0366"/></geometry></collision>
    <collision><origin xyz="0.0237 0.0111 -0.0928"/><geometry><sphere radius="0.036"/></geometry></collision>
    <collision><origin xyz="-0.0116 0.0206 -0.094"/><geometry><sphere radius="0.036"/></geometry></collision>
  </link>
  <joint name="fr3_joint4" type="revolute">
    <parent link="fr3_link3"/>
    <child link="fr3_link4"/>
    <origin xyz="0.0825 0 0" rpy="1.5707963268 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.0421" upper="-0.1518" velocity="2.62" effort="87"/>
  </joint>
  <link name="fr3_link4">
    <inertial>
      <origin xyz="-0.04591 0.063049 -0.008519"/>
      <mass value="2.615596"/>
      <inertia ixx="0.03453" ixy="0.0132255" ixz="0.0101514" iyy="0.0288816" iyz="-0.0009763" izz="0.0412547"/>
    </inertial>
    <collision><origin xyz="-0.0818 0.0773 0.00105" rpy="0 1.5549 -1.5283"/><geometry><cylinder radius="0.0543" length="0.0188"/></geometry></collision>
    <collision><origin xyz="-0.0822 0.0867 0.0009"/><geometry><sphere radius="0.0543"/></geometry></collision>
    <collision><origin xyz="-0.0814 0.0679 0.0012"/><geometry><sphere radius="0.0543"/></geometry></collision>
    <collision><origin xyz="-0.00355 0.00265 0.0619" rpy="0 1.3698 -0.5031"/><geometry><cylinder radius="0.0494" length="0.015"/></geometry></collision>
    <collision><origin xyz="-0.01 0.0062 0.0604"/><geometry><sphere radius="0.0494"/></geometry></collision>
    <collision><origin xyz="0.0029 -0.0009 0.0634"/><geometry><sphere radius="0.0494"/></geometry></collision>
    <collision><origin xyz="0.00245 -0.01885 0.0282" rpy="0 1.5393 0.1501"/><geometry><cylinder radius="0.0325" length="0.0381"/></geometry></collision>
    <collision><origin xyz="-0.0164 -0.0217 0.0276"/><geometry><sphere radius="0.0325"/></geometry></collision>
    <collision><origin xyz="0.0213 -0.016 0.0288"/><geometry><sphere radius="0.0325"/></geometry></collision>
    <collision><origin xyz="-0.0125 0.0234 0.02665" rpy="0 1.5948 3.0292"/><geometry><cylinder radius="0.0321" length="0.0624"/></geometry></collision>
    <collision><origin xyz="0.0185 0.0199 0.0274"/><geometry><sphere radius="0.0321"/></geometry></collision>
    <collision><origin xyz="-0.0435 0.0269 0.0259"/><geometry><sphere radius="0.0321"/></geometry></collision>
  </link>
  <joint name="fr3_joint5" type="revolute">
    <parent link="fr3_link4"/>
    <child link="fr3_link5"/>
    <origin xyz="-0.0825 0.384 0" rpy="-1.5707963268 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.8065" upper="2.8065" velocity="5.26" effort="12"/>
  </joint>
  <link name="fr3_link5">
    <inertial>
      <origin xyz="-0.001604 0.029254 -0.097297"/>
      <mass value="2.327121"/>
      <inertia ixx="0.0516103" ixy="-0.0057152" ixz="-0.0035673" iyy="0.0478773" iyz="0.010674" izz="0.0164236"/>
    </inertial>
    <collision><origin xyz="0.00055 0.0073 -0.2203" rpy="0 1.2296 1.4641"/><geometry><cylinder radius="0.0512" length="0.0209"/></geometry></collision>
    <collision><origin xyz="-0.0005 -0.0025 -0.2238"/><geometry><sphere radius="0.0512"/></geometry></collision>
    <collision><origin xyz="0.0016 0.0171 -0.2168"/><geometry><sphere radius="0.0512"/></geometry></collision>
    <collision><origin xyz="0.0002 0.07065 0.00015" rpy="0 1.6057 1.5327"/><geometry><cylinder radius="0.0503" length="0.0315"/></geometry></collision>
    <collision><origin xyz="-0.0004 0.0549 0.0007"/><geometry><sphere radius="0.0503"/></geometry></collision>
    <collision><origin xyz="0.0008 0.0864 -0.0004"/><geometry><sphere radius="0.0503"/></geometry></collision>
    <collision><origin xyz="-0.0063 0.0384 -0.19235" rpy="0 2.1136 -1.8855"/><geometry><cylinder radius="0.0368" length="0.0521"/></geometry></collision>
    <collision><origin xyz="0.0006 0.0596 -0.1789"/><geometry><sphere radius="0.0368"/></geometry></collision>
    <collision><origin xyz="-0.0132 0.0172 -0.2058"/><geometry><sphere radius="0.0368"/></geometry></collision>
    <collision><origin xyz="-0.0004 0.0906 -0.0842" rpy="0 0.191 1.7008"/><geometry><cylinder radius="0.0258" length="0.1381"/></geometry></collision>
    <collision><origin xyz="0.0013 0.0776 -0.152"/><geometry><sphere radius="0.0258"/></geometry></collision>
    <collision><origin xyz="-0.0021 0.1036 -0.0164"/><geometry><sphere radius="0.0258"/></geometry></collision>
  </link>
  <joint name="fr3_joint6" type="revolute">
    <parent link="fr3_link5"/>
    <child link="fr3_link6"/>
    <origin xyz="0 0 0" rpy="1.5707963268 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="0.5445" upper="4.5169" velocity="4.18" effort="12"/>
  </joint>
  <link name="fr3_link6">
    <inertial>
      <origin xyz="0.059713 -0.041029 -0.010169"/>
      <mass value="1.817038"/>
      <inertia ixx="0.0054123" ixy="0.0061935" ixz="0.0014219" iyy="0.0140583" iyz="-0.0013141" izz="0.0160808"/>
    </inertial>
    <collision><origin xyz="0.08505 0.0296 -0.001" rpy="0 1.5312 1.8888"/><geometry><cylinder radius="0.0436" length="0.0253"/></geometry></collision>
    <collision><origin xyz="0.089 0.0176 -0.0015"/><geometry><sphere radius="0.0436"/></geometry></collision>
    <collision><origin xyz="0.0811 0.0416 -0.0005"/><geometry><sphere radius="0.0436"/></geometry></collision>
    <collision><origin xyz="0.08255 -0.017 -0.00095" rpy="0 1.3151 2.8833"/><geometry><cylinder radius="0.0426" length="0.017"/></geometry></collision>
    <collision><origin xyz="0.0905 -0.0191 -0.0031"/><geometry><sphere radius="0.0426"/></geometry></collision>
    <collision><origin xyz="0.0746 -0.0149 0.0012"/><geometry><sphere radius="0.0426"/></geometry></collision>
    <collision><origin xyz="-0.00585 -0.0031 0.0144" rpy="0 1.5527 -1.176"/><geometry><cylinder radius="0.0389" length="0.0221"/></geometry></collision>
    <collision><origin xyz="-0.0101 0.0071 0.0142"/><geometry><sphere radius="0.0389"/></geometry></collision>
    <collision><origin xyz="-0.0016 -0.0133 0.0146"/><geometry><sphere radius="0.0389"/></geometry></collision>
    <collision><origin xyz="0.0252 0.0126 0.01645" rpy="0 1.8368 2.5652"/><geometry><cylinder radius="0.0359" length="0.0247"/></geometry></collision>
    <collision><origin xyz="0.0352 0.0061 0.0197"/><geometry><sphere radius="0.0359"/></geometry></collision>
    <collision><origin xyz="0.0152 0.0191 0.0132"/><geometry><sphere radius="0.0359"/></geometry></collision>
  </link>
  <joint name="fr3_joint7" type="revolute">
    <parent link="fr3_link6"/>
    <child link="fr3_link7"/>
    <origin xyz="0.088 0 0" rpy="1.5707963268 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.0159" upper="3.0159" velocity="5.26" effort="12"/>
  </joint>
  <link name="fr3_link7">
    <inertial>
      <origin xyz="0.004523 0.008626 -0.016163"/>
      <mass value="0.627143"/>
      <inertia ixx="0.0002109" ixy="-0.0000243" ixz="0.0000456" iyy="0.0001772" iyz="0.0000874" izz="0.0000599"/>
    </inertial>
    <collision><origin xyz="-0.01355 -0.0002 0.0774" rpy="0 1.7127 -1.7908"/><geometry><cylinder radius="0.029" length="0.0255"/></geometry></collision>
    <collision><origin xyz="-0.0108 0.0121 0.0792"/><geometry><sphere radius="0.029"/></geometry></collision>
    <collision><origin xyz="-0.0163 -0.0125 0.0756"/><geometry><sphere radius="0.029"/></geometry></collision>
    <collision><origin xyz="0.0153 -0.0053 0.0761" rpy="0 1.565 0.9133"/><geometry><cylinder radius="0.0288" length="0.0344"/></geometry></collision>
    <collision><origin xyz="0.0048 -0.0189 0.076"/><geometry><sphere radius="0.0288"/></geometry></collision>
    <collision><origin xyz="0.0258 0.0083 0.0762"/><geometry><sphere radius="0.0288"/></geometry></collision>
    <collision><origin xyz="-0.0037 0.02335 0.07255" rpy="0 1.4139 0.6103"/><geometry><cylinder radius="0.0241" length="0.039"/></geometry></collision>
    <collision><origin xyz="-0.0195 0.0123 0.0695"/><geometry><sphere radius="0.0241"/></geometry></collision>
    <collision><origin xyz="0.0121 0.0344 0.0756"/><geometry><sphere radius="0.0241"/></geometry></collision>
    <collision><origin xyz="0.0495 0.04845 0.0824" rpy="0 1.5463 2.306"/><geometry><cylinder radius="0.0157" length="0.0409"/></geometry></collision>
    <collision><origin xyz="0.0632 0.0333 0.0819"/><geometry><sphere radius="0.0157"/></geometry></collision>
    <collision><origin xyz="0.0358 0.0636 0.0829"/><geometry><sphere radius="0.0157"/></geometry></collision>
  </link>
  <joint name="fr3_link8_joint" type="fixed">
    <parent link="fr3_link7"/>
    <child link="fr3_link8"/>
    <origin xyz="0 0 0.107"/>
  </joint>
  <link name="fr3_link8"/>
  <joint name="fr3_hand_joint" type="fixed">
    <parent link="fr3_link8"/>
    <child link="fr3_hand"/>
    <origin xyz="0 0 0" rpy="0 0 -0.7853981634"/>
  </joint>
  <link name="fr3_hand">
    <inertial>
      <origin xyz="-0.000035 0.01094 0.025597"/>
      <mass value="0.7126"/>
      <inertia ixx="0.0020883" ixy="0" ixz="-0.0000001" iyy="0.0005072" iyz="0.000018" izz="0.0017647"/>
    </inertial>
    <collision><origin xyz="0.0001 0.00435 0.01125" rpy="0 1.6294 -1.5537"/><geometry><cylinder radius="0.0302" length="0.0939"/></geometry></collision>
    <collision><origin xyz="-0.0007 0.0512 0.014"/><geometry><sphere radius="0.0302"/></geometry></collision>
    <collision><origin xyz="0.0009 -0.0425 0.0085"/><geometry><sphere radius="0.0302"/></geometry></collision>
    <collision><origin xyz="-0.0005 0.07525 0.02765" rpy="0 0.206 1.5708"/><geometry><cylinder radius="0.0252" length="0.0318"/></geometry></collision>
    <collision><origin xyz="-0.0005 0.072 0.0121"/><geometry><sphere radius="0.0252"/></geometry></collision>
    <collision><origin xyz="-0.0005 0.0785 0.0432"/><geometry><sphere radius="0.0252"/></geometry></collision>
    <collision><origin xyz="-0.00015 -0.00405 0.04405" rpy="0 1.5589 1.57"/><geometry><cylinder radius="0.0236" length="0.1259"/></geometry></collision>
    <collision><origin xyz="-0.0002 -0.067 0.0433"/><geometry><sphere radius="0.0236"/></geometry></collision>
    <collision><origin xyz="-0.0001 0.0589 0.0448"/><geometry><sphere radius="0.0236"/></geometry></collision>
    <collision><origin xyz="0.00005 -0.08115 0.02205" rpy="0 3.0165 1.5867"/><geometry><cylinder radius="0.0206" length="0.0505"/></geometry></collision>
    <collision><origin xyz="0.0001 -0.0843 0.0471"/><geometry><sphere radius="0.0206"/></geometry></collision>
    <collision><origin xyz="0 -0.078 -0.003"/><geometry><sphere radius="0.0206"/></geometry></collision>
    <!-- The closed fingers. -->
    <collision><origin xyz="0 0 0.0857"/><geometry><box size="0.02 0.036 0.0545"/></geometry></collision>
  </link>
</robot>
