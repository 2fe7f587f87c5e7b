<?xml version="1.0" encoding="UTF-8"?>
<robot name="four-bar">
  <link name="frame">
    <inertial>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
  </link>
  <link name="crank">
    <inertial>
      <origin xyz="0.2701511529340699 0.42073549240394825 0" rpy="1.0723127987557456e-32 -1.6700282360285145e-32 0.9999999999999997" />
      <mass value="1" />
      <inertia ixx="1.387778780781446e-17" ixy="0" ixz="0" iyy="0.08333333333333331" iyz="0" izz="0.08333333333333333" />
    </inertial>
  </link>
  <link name="rocker">
    <inertial>
      <origin xyz="0.02018744422914942 1.2498369762074955 0" rpy="2.6284824339833572e-33 -1.627335535897483e-31 1.5546456692877557" />
      <mass value="2.5" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="1.302083333333334" iyz="0" izz="1.302083333333334" />
    </inertial>
  </link>
  <link name="coupler">
    <inertial>
      <origin xyz="1.2500362912950793 0.8291014838035473 0" rpy="8.672205513443948e-33 -5.75194377084561e-33 -2.555950880525484" />
      <mass value="3" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="2.25" iyz="0" izz="2.25" />
    </inertial>
  </link>
  <joint name="A" type="continuous">
    <parent link="frame" />
    <child link="crank" />
    <origin xyz="0 0 0" rpy="0 0 -1" />
    <axis xyz="0 0 1" />
    <dynamics damping="0.1" friction="0" />
    <home position="1" />
  </joint>
  <joint name="D" type="continuous">
    <parent link="frame" />
    <child link="rocker" />
    <origin xyz="3 0 0" rpy="0 0 0" />
    <axis xyz="0 0 1" />
  </joint>
  <joint name="B" type="continuous">
    <parent link="crank" />
    <child link="coupler" />
    <origin xyz="0.5403023058681398 0.8414709848078965 0" rpy="0 0 0" />
    <axis xyz="0 0 1" />
  </joint>
  <loop_joint name="C" type="revolute">
    <axis xyz="0 0 1" />
    <link1 link="coupler" xyz="2.5000725825901586 1.6582029676070944 0" rpy="0 0 0" />
    <link2 link="rocker" xyz="0.0403748884582984 2.499673952414991 0" rpy="0 0 0" />
  </loop_joint>
  <traced_point name="C" link="coupler" xyz="2.5000725825901586 1.6582029676070944 0" />
  <traced_point name="P" link="rocker" xyz="1 0 0" />
</robot>
