<?xml version="1.0"?>
<!-- KUKA LBR iiwa 14 R820. README.md in this folder gives the source of each number. -->
<robot name="iiwa14">
  <link name="lbr_link_0">
    <collision><origin xyz="0.0086 -0.00135 0.0841" rpy="0 1.5767 -1.7862"/><geometry><cylinder radius="0.0852" length="0.0337"/></geometry></collision>
    <collision><origin xyz="0.0122 0.0151 0.0842"/><geometry><sphere radius="0.0852"/></geometry></collision>
    <collision><origin xyz="0.005 -0.0178 0.084"/><geometry><sphere radius="0.0852"/></geometry></collision>
    <collision><origin xyz="-0.0798 0.0011 0.07545" rpy="0 0.1422 0.0256"/><geometry><cylinder radius="0.0654" length="0.0551"/></geometry></collision>
    <collision><origin xyz="-0.0837 0.001 0.0482"/><geometry><sphere radius="0.0654"/></geometry></collision>
    <collision><origin xyz="-0.0759 0.0012 0.1027"/><geometry><sphere radius="0.0654"/></geometry></collision>
    <collision><origin xyz="0.0264 0.06075 0.0305" rpy="0 1.5792 2.7028"/><geometry><cylinder radius="0.0381" length="0.1189"/></geometry></collision>
    <collision><origin xyz="0.0802 0.0355 0.031"/><geometry><sphere radius="0.0381"/></geometry></collision>
    <collision><origin xyz="-0.0274 0.086 0.03"/><geometry><sphere radius="0.0381"/></geometry></collision>
    <collision><origin xyz="0.0252 -0.06295 0.02885" rpy="0 1.5749 0.4012"/><geometry><cylinder radius="0.0368" length="0.1232"/></geometry></collision>
    <collision><origin xyz="-0.0315 -0.087 0.0291"/><geometry><sphere radius="0.0368"/></geometry></collision>
    <collision><origin xyz="0.0819 -0.0389 0.0286"/><geometry><sphere radius="0.0368"/></geometry></collision>
  </link>
  <joint name="lbr_A1" type="revolute">
    <parent link="lbr_link_0"/>
    <child link="lbr_link_1"/>
    <origin xyz="0 0 0.1475"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.96706" upper="2.96706" velocity="1.48353" effort="320"/>
  </joint>
  <link name="lbr_link_1">
    <inertial>
      <origin xyz="0 -0.033795 0.132404"/>
      <mass value="5.289529"/>
      <inertia ixx="0.042462" ixy="0" ixz="0" iyy="0.042838" iyz="0.006341" izz="0.01587"/>
    </inertial>
    <collision><origin xyz="0.00905 -0.05015 0.16015" rpy="0 0.2885 0.0149"/><geometry><cylinder radius="0.0596" length="0.1178"/></geometry></collision>
    <collision><origin xyz="-0.0077 -0.0504 0.1037"/><geometry><sphere radius="0.0596"/></geometry></collision>
    <collision><origin xyz="0.0258 -0.0499 0.2166"/><geometry><sphere radius="0.0596"/></geometry></collision>
    <collision><origin xyz="0.01465 -0.0306 0.0537" rpy="0 1.4509 -2.5202"/><geometry><cylinder radius="0.0533" length="0.0502"/></geometry></collision>
    <collision><origin xyz="0.0349 -0.0161 0.0507"/><geometry><sphere radius="0.0533"/></geometry></collision>
    <collision><origin xyz="-0.0056 -0.0451 0.0567"/><geometry><sphere radius="0.0533"/></geometry></collision>
    <collision><origin xyz="-0.02405 -0.0437 0.222" rpy="0 0.4637 0.4203"/><geometry><cylinder radius="0.0515" length="0.0669"/></geometry></collision>
    <collision><origin xyz="-0.0377 -0.0498 0.1921"/><geometry><sphere radius="0.0515"/></geometry></collision>
    <collision><origin xyz="-0.0104 -0.0376 0.2519"/><geometry><sphere radius="0.0515"/></geometry></collision>
    <collision><origin xyz="-0.0193 0.01815 0.03925" rpy="0 1.6244 0.7289"/><geometry><cylinder radius="0.0408" length="0.084"/></geometry></collision>
    <collision><origin xyz="-0.0506 -0.0098 0.0415"/><geometry><sphere radius="0.0408"/></geometry></collision>
    <collision><origin xyz="0.012 0.0461 0.037"/><geometry><sphere radius="0.0408"/></geometry></collision>
  </link>
  <joint name="lbr_A2" type="revolute">
    <parent link="lbr_link_1"/>
    <child link="lbr_link_2"/>
    <origin xyz="0 -0.01 0.2125"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.094395" upper="2.094395" velocity="1.48353" effort="320"/>
  </joint>
  <link name="lbr_link_2">
    <inertial>
      <origin xyz="0.000136 0.047548 0.076322"/>
      <mass value="5.688888"/>
      <inertia ixx="0.055182" ixy="-0.000033" ixz="0.000056" iyy="0.053983" iyz="0.010034" izz="0.016523"/>
    </inertial>
    <collision><origin xyz="-0.00235 0.0651 -0.0024" rpy="0 0.3385 2.2004"/><geometry><cylinder radius="0.0749" length="0.0261"/></geometry></collision>
    <collision><origin xyz="0.0002 0.0616 -0.0147"/><geometry><sphere radius="0.0749"/></geometry></collision>
    <collision><origin xyz="-0.0049 0.0686 0.0099"/><geometry><sphere radius="0.0749"/></geometry></collision>
    <collision><origin xyz="0.00605 0.05985 0.0467" rpy="0 2.2757 -0.14"/><geometry><cylinder radius="0.0579" length="0.0593"/></geometry></collision>
    <collision><origin xyz="-0.0163 0.063 0.0659"/><geometry><sphere radius="0.0579"/></geometry></collision>
    <collision><origin xyz="0.0284 0.0567 0.0275"/><geometry><sphere radius="0.0579"/></geometry></collision>
    <collision><origin xyz="-0.00185 0.04305 0.1361" rpy="0 0.6451 -2.5722"/><geometry><cylinder radius="0.0536" length="0.0571"/></geometry></collision>
    <collision><origin xyz="0.0126 0.0523 0.1133"/><geometry><sphere radius="0.0536"/></geometry></collision>
    <collision><origin xyz="-0.0163 0.0338 0.1589"/><geometry><sphere radius="0.0536"/></geometry></collision>
    <collision><origin xyz="0.01125 -0.00685 0.17605" rpy="0 1.4982 -2.6537"/><geometry><cylinder radius="0.0353" length="0.0648"/></geometry></collision>
    <collision><origin xyz="0.0398 0.0083 0.1737"/><geometry><sphere radius="0.0353"/></geometry></collision>
    <collision><origin xyz="-0.0173 -0.022 0.1784"/><geometry><sphere radius="0.0353"/></geometry></collision>
  </link>
  <joint name="lbr_A3" type="revolute">
    <parent link="lbr_link_2"/>
    <child link="lbr_link_3"/>
    <origin xyz="0 0.01 0.228"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.96706" upper="2.96706" velocity="1.745329" effort="176"/>
  </joint>
  <link name="lbr_link_3">
    <inertial>
      <origin xyz="0 0.034913 0.123108"/>
      <mass value="3.461245"/>
      <inertia ixx="0.02172" ixy="0" ixz="0" iyy="0.02073" iyz="-0.003845" izz="0.007701"/>
    </inertial>
    <collision><origin xyz="-0.00025 0.00295 0.02375" rpy="0 2.0313 -1.5143"/><geometry><cylinder radius="0.0653" length="0.0178"/></geometry></collision>
    <collision><origin xyz="-0.0007 0.0109 0.0277"/><geometry><sphere radius="0.0653"/></geometry></collision>
    <collision><origin xyz="0.0002 -0.005 0.0198"/><geometry><sphere radius="0.0653"/></geometry></collision>
    <collision><origin xyz="-0.0048 0.048 0.12575" rpy="0 2.8881 -0.8974"/><geometry><cylinder radius="0.0524" length="0.0908"/></geometry></collision>
    <collision><origin xyz="-0.0119 0.0569 0.1697"/><geometry><sphere radius="0.0524"/></geometry></collision>
    <collision><origin xyz="0.0023 0.0391 0.0818"/><geometry><sphere radius="0.0524"/></geometry></collision>
    <collision><origin xyz="-0.0054 0.0556 0.2008" rpy="0 2.1358 0.8784"/><geometry><cylinder radius="0.0458" length="0.0523"/></geometry></collision>
    <collision><origin xyz="-0.0195 0.0386 0.2148"/><geometry><sphere radius="0.0458"/></geometry></collision>
    <collision><origin xyz="0.0087 0.0726 0.1868"/><geometry><sphere radius="0.0458"/></geometry></collision>
    <collision><origin xyz="0.0257 0.0407 0.16275" rpy="0 0.1656 -0.9988"/><geometry><cylinder radius="0.0382" length="0.1053"/></geometry></collision>
    <collision><origin xyz="0.021 0.048 0.1108"/><geometry><sphere radius="0.0382"/></geometry></collision>
    <collision><origin xyz="0.0304 0.0334 0.2147"/><geometry><sphere radius="0.0382"/></geometry></collision>
  </link>
  <joint name="lbr_A4" type="revolute">
    <parent link="lbr_link_3"/>
    <child link="lbr_link_4"/>
    <origin xyz="0 0.0105 0.192"/>
    <axis xyz="0 -1 0"/>
    <limit lower="-2.094395" upper="2.094395" velocity="1.308997" effort="176"/>
  </joint>
  <link name="lbr_link_4">
    <inertial>
      <origin xyz="0 -0.039793 0.086944"/>
      <mass value="4.122995"/>
      <inertia ixx="0.03241" ixy="0" ixz="0" iyy="0.030758" iyz="-0.006022" izz="0.009883"/>
    </inertial>
    <collision><origin xyz="-0.0002 -0.06365 0.03375" rpy="0 3.0282 -1.5982"/><geometry><cylinder radius="0.0581" length="0.0645"/></geometry></collision>
    <collision><origin xyz="-0.0001 -0.06 0.0658"/><geometry><sphere radius="0.0581"/></geometry></collision>
    <collision><origin xyz="-0.0003 -0.0673 0.0017"/><geometry><sphere radius="0.0581"/></geometry></collision>
    <collision><origin xyz="0.00015 -0.04775 -0.00955" rpy="0 1.627 -3.0907"/><geometry><cylinder radius="0.0517" length="0.0374"/></geometry></collision>
    <collision><origin xyz="0.0188 -0.0468 -0.0085"/><geometry><sphere radius="0.0517"/></geometry></collision>
    <collision><origin xyz="-0.0185 -0.0487 -0.0106"/><geometry><sphere radius="0.0517"/></geometry></collision>
    <collision><origin xyz="0.00115 -0.0344 0.1397" rpy="0 1.6207 -3.0527"/><geometry><cylinder radius="0.0506" length="0.0361"/></geometry></collision>
    <collision><origin xyz="0.0191 -0.0328 0.1406"/><geometry><sphere radius="0.0506"/></geometry></collision>
    <collision><origin xyz="-0.0168 -0.036 0.1388"/><geometry><sphere radius="0.0506"/></geometry></collision>
    <collision><origin xyz="-0.0055 0.0208 0.1611" rpy="0 1.5521 -2.9992"/><geometry><cylinder radius="0.0309" length="0.0536"/></geometry></collision>
    <collision><origin xyz="0.021 0.0246 0.1606"/><geometry><sphere radius="0.0309"/></geometry></collision>
    <collision><origin xyz="-0.032 0.017 0.1616"/><geometry><sphere radius="0.0309"/></geometry></collision>
  </link>
  <joint name="lbr_A5" type="revolute">
    <parent link="lbr_link_4"/>
    <child link="lbr_link_5"/>
    <origin xyz="0 -0.0105 0.2075"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.96706" upper="2.96706" velocity="2.268928" effort="110"/>
  </joint>
  <link name="lbr_link_5">
    <inertial>
      <origin xyz="0 -0.029824 0.076267"/>
      <mass value="1.563756"/>
      <inertia ixx="0.008677" ixy="0" ixz="0" iyy="0.007297" iyz="0.002869" izz="0.003935"/>
    </inertial>
    <collision><origin xyz="0.0172 -0.00155 0.01735" rpy="0 1.714 1.6356"/><geometry><cylinder radius="0.0512" length="0.0343"/></geometry></collision>
    <collision><origin xyz="0.0183 -0.0185 0.0198"/><geometry><sphere radius="0.0512"/></geometry></collision>
    <collision><origin xyz="0.0161 0.0154 0.0149"/><geometry><sphere radius="0.0512"/></geometry></collision>
    <collision><origin xyz="-0.01655 -0.03165 0.0583" rpy="0 0.9168 -0.9917"/><geometry><cylinder radius="0.0329" length="0.0983"/></geometry></collision>
    <collision><origin xyz="-0.0379 0.001 0.0284"/><geometry><sphere radius="0.0329"/></geometry></collision>
    <collision><origin xyz="0.0048 -0.0643 0.0882"/><geometry><sphere radius="0.0329"/></geometry></collision>
    <collision><origin xyz="0.00125 -0.0777 0.1797" rpy="0 0.0892 0.5373"/><geometry><cylinder radius="0.0304" length="0.0614"/></geometry></collision>
    <collision><origin xyz="-0.0011 -0.0791 0.1491"/><geometry><sphere radius="0.0304"/></geometry></collision>
    <collision><origin xyz="0.0036 -0.0763 0.2103"/><geometry><sphere radius="0.0304"/></geometry></collision>
    <collision><origin xyz="-0.0396 0.00665 -0.00585" rpy="0 1.5966 -1.7232"/><geometry><cylinder radius="0.0214" length="0.0738"/></geometry></collision>
    <collision><origin xyz="-0.034 0.0431 -0.0049"/><geometry><sphere radius="0.0214"/></geometry></collision>
    <collision><origin xyz="-0.0452 -0.0298 -0.0068"/><geometry><sphere radius="0.0214"/></geometry></collision>
  </link>
  <joint name="lbr_A6" type="revolute">
    <parent link="lbr_link_5"/>
    <child link="lbr_link_6"/>
    <origin xyz="0 -0.0707 0.1925"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.094395" upper="2.094395" velocity="2.356194" effort="40"/>
  </joint>
  <link name="lbr_link_6">
    <inertial>
      <origin xyz="0 0.07102 0.00495"/>
      <mass value="2.457878"/>
      <inertia ixx="0.007227" ixy="0" ixz="0" iyy="0.006958" iyz="0.000318" izz="0.004734"/>
    </inertial>
    <collision><origin xyz="-0.00055 0.0625 -0.00465" rpy="0 2.1098 -0.0798"/><geometry><cylinder radius="0.0638" length="0.0088"/></geometry></collision>
    <collision><origin xyz="-0.0043 0.0628 -0.0024"/><geometry><sphere radius="0.0638"/></geometry></collision>
    <collision><origin xyz="0.0032 0.0622 -0.0069"/><geometry><sphere radius="0.0638"/></geometry></collision>
    <collision><origin xyz="-0.00015 0.08425 -0.02795" rpy="0 1.5365 -3.0385"/><geometry><cylinder radius="0.0579" length="0.0088"/></geometry></collision>
    <collision><origin xyz="0.0042 0.0847 -0.0281"/><geometry><sphere radius="0.0579"/></geometry></collision>
    <collision><origin xyz="-0.0045 0.0838 -0.0278"/><geometry><sphere radius="0.0579"/></geometry></collision>
    <collision><origin xyz="0.00885 0.0689 0.03155" rpy="0 1.6151 1.5518"/><geometry><cylinder radius="0.0528" length="0.0158"/></geometry></collision>
    <collision><origin xyz="0.0087 0.061 0.0319"/><geometry><sphere radius="0.0528"/></geometry></collision>
    <collision><origin xyz="0.009 0.0768 0.0312"/><geometry><sphere radius="0.0528"/></geometry></collision>
    <collision><origin xyz="-0.01235 0.0739 0.0394" rpy="0 1.4697 1.2781"/><geometry><cylinder radius="0.0436" length="0.0317"/></geometry></collision>
    <collision><origin xyz="-0.0169 0.0588 0.0378"/><geometry><sphere radius="0.0436"/></geometry></collision>
    <collision><origin xyz="-0.0078 0.089 0.041"/><geometry><sphere radius="0.0436"/></geometry></collision>
  </link>
  <joint name="lbr_A7" type="revolute">
    <parent link="lbr_link_6"/>
    <child link="lbr_link_7"/>
    <origin xyz="0 0.0707 0.091"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.054326" upper="3.054326" velocity="2.356194" effort="40"/>
  </joint>
  <link name="lbr_link_7">
    <inertial>
      <origin xyz="0.000003 -0.000002 0.013782"/>
      <mass value="0.265331"/>
      <inertia ixx="0.000175" ixy="0" ixz="0" iyy="0.000175" iyz="0" izz="0.000306"/>
    </inertial>
    <collision><origin xyz="0.00565 -0.0065 0.00485" rpy="0 1.6852 2.5054"/><geometry><cylinder radius="0.0251" length="0.0359"/></geometry></collision>
    <collision><origin xyz="0.02 -0.0171 0.0069"/><geometry><sphere radius="0.0251"/></geometry></collision>
    <collision><origin xyz="-0.0087 0.0041 0.0028"/><geometry><sphere radius="0.0251"/></geometry></collision>
    <collision><origin xyz="0.0224 0.0087 0.0068" rpy="0 1.5607 1.8989"/><geometry><cylinder radius="0.0248" length="0.0199"/></geometry></collision>
    <collision><origin xyz="0.0256 -0.0007 0.0067"/><geometry><sphere radius="0.0248"/></geometry></collision>
    <collision><origin xyz="0.0192 0.0181 0.0069"/><geometry><sphere radius="0.0248"/></geometry></collision>
    <collision><origin xyz="-0.01315 -0.01915 0.00735" rpy="0 1.5675 2.4881"/><geometry><cylinder radius="0.0245" length="0.0301"/></geometry></collision>
    <collision><origin xyz="-0.0012 -0.0283 0.0073"/><geometry><sphere radius="0.0245"/></geometry></collision>
    <collision><origin xyz="-0.0251 -0.01 0.0074"/><geometry><sphere radius="0.0245"/></geometry></collision>
    <collision><origin xyz="-0.01345 0.01995 0.00765" rpy="0 1.5108 -2.4663"/><geometry><cylinder radius="0.0243" length="0.0284"/></geometry></collision>
    <collision><origin xyz="-0.0024 0.0288 0.0068"/><geometry><sphere radius="0.0243"/></geometry></collision>
    <collision><origin xyz="-0.0245 0.0111 0.0085"/><geometry><sphere radius="0.0243"/></geometry></collision>
  </link>
  <joint name="lbr_link_ee_joint" type="fixed">
    <parent link="lbr_link_7"/>
    <child link="lbr_link_ee"/>
    <origin xyz="0 0 0.035"/>
  </joint>
  <link name="lbr_link_ee"/>
</robot>
