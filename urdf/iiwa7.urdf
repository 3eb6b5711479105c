<?xml version="1.0"?>
<!-- KUKA LBR iiwa 7 R800. README.md in this folder gives the source of each number. -->
<robot name="iiwa7">
  <link name="lbr_link_0">
    <collision><origin xyz="0.0258 -0.0123 0.0732" rpy="0 2.5534 0.525"/><geometry><cylinder radius="0.0564" length="0.0841"/></geometry></collision>
    <collision><origin xyz="0.0056 -0.024 0.1082"/><geometry><sphere radius="0.0564"/></geometry></collision>
    <collision><origin xyz="0.046 -0.0006 0.0382"/><geometry><sphere radius="0.0564"/></geometry></collision>
    <collision><origin xyz="-0.02685 0.0118 0.10715" rpy="0 1.588 -2.8601"/><geometry><cylinder radius="0.0554" length="0.0871"/></geometry></collision>
    <collision><origin xyz="0.015 0.0239 0.1079"/><geometry><sphere radius="0.0554"/></geometry></collision>
    <collision><origin xyz="-0.0687 -0.0003 0.1064"/><geometry><sphere radius="0.0554"/></geometry></collision>
    <collision><origin xyz="-0.03365 -0.04405 0.03455" rpy="0 1.5395 2.7778"/><geometry><cylinder radius="0.0406" length="0.1054"/></geometry></collision>
    <collision><origin xyz="0.0156 -0.0628 0.0329"/><geometry><sphere radius="0.0406"/></geometry></collision>
    <collision><origin xyz="-0.0829 -0.0253 0.0362"/><geometry><sphere radius="0.0406"/></geometry></collision>
    <collision><origin xyz="-0.0307 0.04625 0.0336" rpy="0 1.6112 0.3376"/><geometry><cylinder radius="0.0371" length="0.1139"/></geometry></collision>
    <collision><origin xyz="-0.0844 0.0274 0.0359"/><geometry><sphere radius="0.0371"/></geometry></collision>
    <collision><origin xyz="0.023 0.0651 0.0313"/><geometry><sphere radius="0.0371"/></geometry></collision>
  </link>
  <joint name="lbr_A1" type="revolute">
    <parent link="lbr_link_0"/>
    <child link="lbr_link_1"/>
    <origin xyz="0 0 0.1475"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.96706" upper="2.96706" velocity="1.710423" effort="176"/>
  </joint>
  <link name="lbr_link_1">
    <inertial>
      <origin xyz="0 -0.034819 0.123299"/>
      <mass value="3.394011"/>
      <inertia ixx="0.021383" ixy="0" ixz="0" iyy="0.020403" iyz="0.003797" izz="0.007563"/>
    </inertial>
    <collision><origin xyz="-0.0013 -0.05495 0.1623" rpy="0 2.9555 1.6991"/><geometry><cylinder radius="0.058" length="0.0507"/></geometry></collision>
    <collision><origin xyz="-0.0007 -0.0596 0.1872"/><geometry><sphere radius="0.058"/></geometry></collision>
    <collision><origin xyz="-0.0019 -0.0503 0.1374"/><geometry><sphere radius="0.058"/></geometry></collision>
    <collision><origin xyz="-0.00245 -0.0275 0.0606" rpy="0 0.9243 -0.4741"/><geometry><cylinder radius="0.0538" length="0.0269"/></geometry></collision>
    <collision><origin xyz="-0.012 -0.0226 0.0525"/><geometry><sphere radius="0.0538"/></geometry></collision>
    <collision><origin xyz="0.0071 -0.0324 0.0687"/><geometry><sphere radius="0.0538"/></geometry></collision>
    <collision><origin xyz="0.0019 -0.0385 0.20845" rpy="0 1.4071 3.1244"/><geometry><cylinder radius="0.0469" length="0.0472"/></geometry></collision>
    <collision><origin xyz="0.0252 -0.0389 0.2046"/><geometry><sphere radius="0.0469"/></geometry></collision>
    <collision><origin xyz="-0.0214 -0.0381 0.2123"/><geometry><sphere radius="0.0469"/></geometry></collision>
    <collision><origin xyz="0.00935 0.0198 0.03375" rpy="0 1.6058 2.6919"/><geometry><cylinder radius="0.0368" length="0.0543"/></geometry></collision>
    <collision><origin xyz="0.0338 0.008 0.0347"/><geometry><sphere radius="0.0368"/></geometry></collision>
    <collision><origin xyz="-0.0151 0.0316 0.0328"/><geometry><sphere radius="0.0368"/></geometry></collision>
  </link>
  <joint name="lbr_A2" type="revolute">
    <parent link="lbr_link_1"/>
    <child link="lbr_link_2"/>
    <origin xyz="0 -0.0105 0.1925"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.094395" upper="2.094395" velocity="1.710423" effort="176"/>
  </joint>
  <link name="lbr_link_2">
    <inertial>
      <origin xyz="0 0.039793 0.086944"/>
      <mass value="4.031991"/>
      <inertia ixx="0.031697" ixy="0" ixz="0" iyy="0.03008" iyz="0.005889" izz="0.009666"/>
    </inertial>
    <collision><origin xyz="-0.00055 0.0499 -0.00785" rpy="0 1.4647 -3.121"/><geometry><cylinder radius="0.0549" length="0.0293"/></geometry></collision>
    <collision><origin xyz="0.014 0.0502 -0.0094"/><geometry><sphere radius="0.0549"/></geometry></collision>
    <collision><origin xyz="-0.0151 0.0496 -0.0063"/><geometry><sphere radius="0.0549"/></geometry></collision>
    <collision><origin xyz="0 0.05725 0.06935" rpy="0 2.8753 1.5005"/><geometry><cylinder radius="0.0546" length="0.1299"/></geometry></collision>
    <collision><origin xyz="-0.0012 0.0402 0.132"/><geometry><sphere radius="0.0546"/></geometry></collision>
    <collision><origin xyz="0.0012 0.0743 0.0067"/><geometry><sphere radius="0.0546"/></geometry></collision>
    <collision><origin xyz="0.01205 0.0363 0.15475" rpy="0 1.5069 -0.5261"/><geometry><cylinder radius="0.0353" length="0.0611"/></geometry></collision>
    <collision><origin xyz="-0.0143 0.0516 0.1528"/><geometry><sphere radius="0.0353"/></geometry></collision>
    <collision><origin xyz="0.0384 0.021 0.1567"/><geometry><sphere radius="0.0353"/></geometry></collision>
    <collision><origin xyz="-0.0155 -0.013 0.1589" rpy="0 1.5778 2.5826"/><geometry><cylinder radius="0.0314" length="0.0573"/></geometry></collision>
    <collision><origin xyz="0.0088 -0.0282 0.1591"/><geometry><sphere radius="0.0314"/></geometry></collision>
    <collision><origin xyz="-0.0398 0.0022 0.1587"/><geometry><sphere radius="0.0314"/></geometry></collision>
  </link>
  <joint name="lbr_A3" type="revolute">
    <parent link="lbr_link_2"/>
    <child link="lbr_link_3"/>
    <origin xyz="0 0.0105 0.2075"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.96706" upper="2.96706" velocity="1.745329" effort="110"/>
  </joint>
  <link name="lbr_link_3">
    <inertial>
      <origin xyz="0 0.034819 0.123299"/>
      <mass value="3.394011"/>
      <inertia ixx="0.021383" ixy="0" ixz="0" iyy="0.020403" iyz="-0.003797" izz="0.007563"/>
    </inertial>
    <collision><origin xyz="0.00305 0.0188 0.0396" rpy="0 0.322 2.3138"/><geometry><cylinder radius="0.0587" length="0.0369"/></geometry></collision>
    <collision><origin xyz="0.007 0.0145 0.0221"/><geometry><sphere radius="0.0587"/></geometry></collision>
    <collision><origin xyz="-0.0009 0.0231 0.0571"/><geometry><sphere radius="0.0587"/></geometry></collision>
    <collision><origin xyz="0.0005 0.0541 0.1592" rpy="0 2.9943 -1.4382"/><geometry><cylinder radius="0.0579" length="0.0619"/></geometry></collision>
    <collision><origin xyz="-0.0001 0.0586 0.1898"/><geometry><sphere radius="0.0579"/></geometry></collision>
    <collision><origin xyz="0.0011 0.0496 0.1286"/><geometry><sphere radius="0.0579"/></geometry></collision>
    <collision><origin xyz="-0.0044 -0.00945 0.01715" rpy="0 1.574 -0.4522"/><geometry><cylinder radius="0.054" length="0.0314"/></geometry></collision>
    <collision><origin xyz="-0.0185 -0.0026 0.0172"/><geometry><sphere radius="0.054"/></geometry></collision>
    <collision><origin xyz="0.0097 -0.0163 0.0171"/><geometry><sphere radius="0.054"/></geometry></collision>
    <collision><origin xyz="-0.00005 0.03525 0.2141" rpy="0 1.5636 0.0126"/><geometry><cylinder radius="0.0411" length="0.0555"/></geometry></collision>
    <collision><origin xyz="-0.0278 0.0349 0.2139"/><geometry><sphere radius="0.0411"/></geometry></collision>
    <collision><origin xyz="0.0277 0.0356 0.2143"/><geometry><sphere radius="0.0411"/></geometry></collision>
  </link>
  <joint name="lbr_A4" type="revolute">
    <parent link="lbr_link_3"/>
    <child link="lbr_link_4"/>
    <origin xyz="0 0.0105 0.1925"/>
    <axis xyz="0 -1 0"/>
    <limit lower="-2.094395" upper="2.094395" velocity="2.268928" effort="110"/>
  </joint>
  <link name="lbr_link_4">
    <inertial>
      <origin xyz="0 -0.039793 0.086944"/>
      <mass value="4.031989"/>
      <inertia ixx="0.031695" ixy="0" ixz="0" iyy="0.030079" iyz="-0.005889" izz="0.009665"/>
    </inertial>
    <collision><origin xyz="-0.00065 -0.06435 0.03565" rpy="0 0.1227 1.5587"/><geometry><cylinder radius="0.0571" length="0.0678"/></geometry></collision>
    <collision><origin xyz="-0.0007 -0.0685 0.002"/><geometry><sphere radius="0.0571"/></geometry></collision>
    <collision><origin xyz="-0.0006 -0.0602 0.0693"/><geometry><sphere radius="0.0571"/></geometry></collision>
    <collision><origin xyz="0.00065 -0.048 -0.0088" rpy="0 1.4423 -0.0123"/><geometry><cylinder radius="0.0531" length="0.0328"/></geometry></collision>
    <collision><origin xyz="-0.0156 -0.0478 -0.0109"/><geometry><sphere radius="0.0531"/></geometry></collision>
    <collision><origin xyz="0.0169 -0.0482 -0.0067"/><geometry><sphere radius="0.0531"/></geometry></collision>
    <collision><origin xyz="0.00075 -0.0354 0.1384" rpy="0 1.5907 -3.0284"/><geometry><cylinder radius="0.051" length="0.0301"/></geometry></collision>
    <collision><origin xyz="0.0157 -0.0337 0.1387"/><geometry><sphere radius="0.051"/></geometry></collision>
    <collision><origin xyz="-0.0142 -0.0371 0.1381"/><geometry><sphere radius="0.051"/></geometry></collision>
    <collision><origin xyz="-0.0063 0.0179 0.16015" rpy="0 1.5307 0.2395"/><geometry><cylinder radius="0.0299" length="0.0624"/></geometry></collision>
    <collision><origin xyz="-0.0366 0.0105 0.1589"/><geometry><sphere radius="0.0299"/></geometry></collision>
    <collision><origin xyz="0.024 0.0253 0.1614"/><geometry><sphere radius="0.0299"/></geometry></collision>
  </link>
  <joint name="lbr_A5" type="revolute">
    <parent link="lbr_link_4"/>
    <child link="lbr_link_5"/>
    <origin xyz="0 -0.0105 0.2075"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.96706" upper="2.96706" velocity="2.443461" effort="110"/>
  </joint>
  <link name="lbr_link_5">
    <inertial>
      <origin xyz="0 -0.029824 0.076267"/>
      <mass value="1.529239"/>
      <inertia ixx="0.008485" ixy="0" ixz="0" iyy="0.007136" iyz="0.002806" izz="0.003848"/>
    </inertial>
    <collision><origin xyz="-0.0119 -0.00325 0.02" rpy="0 1.8323 1.5708"/><geometry><cylinder radius="0.0552" length="0.0278"/></geometry></collision>
    <collision><origin xyz="-0.0119 -0.0167 0.0236"/><geometry><sphere radius="0.0552"/></geometry></collision>
    <collision><origin xyz="-0.0119 0.0102 0.0164"/><geometry><sphere radius="0.0552"/></geometry></collision>
    <collision><origin xyz="0.01365 -0.0032 0.01905" rpy="0 1.3517 -1.6473"/><geometry><cylinder radius="0.0538" length="0.0308"/></geometry></collision>
    <collision><origin xyz="0.0148 0.0118 0.0157"/><geometry><sphere radius="0.0538"/></geometry></collision>
    <collision><origin xyz="0.0125 -0.0182 0.0224"/><geometry><sphere radius="0.0538"/></geometry></collision>
    <collision><origin xyz="0.0009 -0.06095 0.0928" rpy="0 2.8572 1.7161"/><geometry><cylinder radius="0.0297" length="0.1329"/></geometry></collision>
    <collision><origin xyz="0.0036 -0.0794 0.1566"/><geometry><sphere radius="0.0297"/></geometry></collision>
    <collision><origin xyz="-0.0018 -0.0425 0.029"/><geometry><sphere radius="0.0297"/></geometry></collision>
    <collision><origin xyz="-0.0062 -0.07545 0.2077" rpy="0 1.2925 0.0089"/><geometry><cylinder radius="0.0217" length="0.0582"/></geometry></collision>
    <collision><origin xyz="-0.0342 -0.0757 0.1997"/><geometry><sphere radius="0.0217"/></geometry></collision>
    <collision><origin xyz="0.0218 -0.0752 0.2157"/><geometry><sphere radius="0.0217"/></geometry></collision>
  </link>
  <joint name="lbr_A6" type="revolute">
    <parent link="lbr_link_5"/>
    <child link="lbr_link_6"/>
    <origin xyz="0 -0.0707 0.1925"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.094395" upper="2.094395" velocity="3.141593" effort="40"/>
  </joint>
  <link name="lbr_link_6">
    <inertial>
      <origin xyz="0 0.07102 0.00495"/>
      <mass value="2.403626"/>
      <inertia ixx="0.007067" ixy="0" ixz="0" iyy="0.006804" iyz="0.000311" izz="0.004629"/>
    </inertial>
    <collision><origin xyz="0.0001 0.0619 -0.0037" rpy="0 1.5302 0.1017"/><geometry><cylinder radius="0.0629" length="0.0099"/></geometry></collision>
    <collision><origin xyz="-0.0048 0.0614 -0.0039"/><geometry><sphere radius="0.0629"/></geometry></collision>
    <collision><origin xyz="0.005 0.0624 -0.0035"/><geometry><sphere radius="0.0629"/></geometry></collision>
    <collision><origin xyz="0.0015 0.07235 0.01825" rpy="0 2.8662 1.4637"/><geometry><cylinder radius="0.0595" length="0.0344"/></geometry></collision>
    <collision><origin xyz="0.001 0.0677 0.0348"/><geometry><sphere radius="0.0595"/></geometry></collision>
    <collision><origin xyz="0.002 0.077 0.0017"/><geometry><sphere radius="0.0595"/></geometry></collision>
    <collision><origin xyz="0.00265 0.07725 -0.02175" rpy="0 0.9155 -1.0788"/><geometry><cylinder radius="0.0593" length="0.0179"/></geometry></collision>
    <collision><origin xyz="-0.0007 0.0835 -0.0272"/><geometry><sphere radius="0.0593"/></geometry></collision>
    <collision><origin xyz="0.006 0.071 -0.0163"/><geometry><sphere radius="0.0593"/></geometry></collision>
    <collision><origin xyz="-0.00195 0.07595 0.02175" rpy="0 2.9953 2.165"/><geometry><cylinder radius="0.0569" length="0.0306"/></geometry></collision>
    <collision><origin xyz="-0.0007 0.0741 0.0369"/><geometry><sphere radius="0.0569"/></geometry></collision>
    <collision><origin xyz="-0.0032 0.0778 0.0066"/><geometry><sphere radius="0.0569"/></geometry></collision>
  </link>
  <joint name="lbr_A7" type="revolute">
    <parent link="lbr_link_6"/>
    <child link="lbr_link_7"/>
    <origin xyz="0 0.0707 0.091"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.054326" upper="3.054326" velocity="3.141593" effort="40"/>
  </joint>
  <link name="lbr_link_7">
    <inertial>
      <origin xyz="0.000003 -0.000002 0.013782"/>
      <mass value="0.259474"/>
      <inertia ixx="0.000171" ixy="0" ixz="0" iyy="0.000171" iyz="0" izz="0.000299"/>
    </inertial>
    <collision><origin xyz="0.0146 0.01835 0.01225" rpy="0 1.8372 2.0014"/><geometry><cylinder radius="0.021" length="0.0323"/></geometry></collision>
    <collision><origin xyz="0.0211 0.0042 0.0165"/><geometry><sphere radius="0.021"/></geometry></collision>
    <collision><origin xyz="0.0081 0.0325 0.008"/><geometry><sphere radius="0.021"/></geometry></collision>
    <collision><origin xyz="-0.02675 0.00675 0.0099" rpy="0 1.5543 1.3171"/><geometry><cylinder radius="0.0208" length="0.0363"/></geometry></collision>
    <collision><origin xyz="-0.0313 -0.0108 0.0096"/><geometry><sphere radius="0.0208"/></geometry></collision>
    <collision><origin xyz="-0.0222 0.0243 0.0102"/><geometry><sphere radius="0.0208"/></geometry></collision>
    <collision><origin xyz="-0.00765 -0.02905 0.0116" rpy="0 0.92 0.5007"/><geometry><cylinder radius="0.0188" length="0.0228"/></geometry></collision>
    <collision><origin xyz="-0.0156 -0.0334 0.0047"/><geometry><sphere radius="0.0188"/></geometry></collision>
    <collision><origin xyz="0.0003 -0.0247 0.0185"/><geometry><sphere radius="0.0188"/></geometry></collision>
    <collision><origin xyz="0.0288 -0.01335 0.0043" rpy="0 1.5322 -1.9585"/><geometry><cylinder radius="0.0165" length="0.0466"/></geometry></collision>
    <collision><origin xyz="0.0376 0.0082 0.0034"/><geometry><sphere radius="0.0165"/></geometry></collision>
    <collision><origin xyz="0.02 -0.0349 0.0052"/><geometry><sphere radius="0.0165"/></geometry></collision>
  </link>
  <joint name="lbr_link_ee_joint" type="fixed">
    <parent link="lbr_link_7"/>
    <child link="lbr_link_ee"/>
    <origin xyz="0 0 0.035"/>
  </joint>
  <link name="lbr_link_ee"/>
</robot>
