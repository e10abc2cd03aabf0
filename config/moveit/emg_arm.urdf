<?xml version="1.0"?>
<robot name="emg_arm">
  <material name="shell">
    <color rgba="0.75 0.8 0.85 1" />
  </material>
  <link name="upper_arm">
    <visual>
      <origin xyz="-0.085 0 0" />
      <geometry>
        <box size="0.15 0.07 0.07" />
      </geometry>
      <material name="shell" />
    </visual>
    <collision>
      <origin xyz="-0.085 0 0" />
      <geometry>
        <box size="0.15 0.07 0.07" />
      </geometry>
    </collision>
  </link>
  <link name="forearm">
    <visual>
      <origin xyz="0.125 0 0" />
      <geometry>
        <box size="0.25 0.06 0.06" />
      </geometry>
      <material name="shell" />
    </visual>
    <collision>
      <origin xyz="0.125 0 0" />
      <geometry>
        <box size="0.25 0.06 0.06" />
      </geometry>
    </collision>
  </link>
  <joint name="elbow" type="revolute">
    <parent link="upper_arm" />
    <child link="forearm" />
    <origin xyz="0 0 0" />
    <axis xyz="0 -1 0" />
    <limit lower="0.0" upper="1.396" velocity="2.0" effort="1.0" />
  </joint>
  <link name="palm">
    <visual>
      <origin xyz="0.045 0 0" />
      <geometry>
        <box size="0.09 0.085 0.025" />
      </geometry>
      <material name="shell" />
    </visual>
    <collision>
      <origin xyz="0.045 0 0" />
      <geometry>
        <box size="0.09 0.085 0.025" />
      </geometry>
    </collision>
  </link>
  <joint name="wrist" type="revolute">
    <parent link="forearm" />
    <child link="palm" />
    <origin xyz="0.26 0 0" />
    <axis xyz="1 0 0" />
    <limit lower="0.0" upper="1.57" velocity="4.0" effort="1.0" />
  </joint>
  <link name="thumb_link">
    <visual>
      <origin xyz="0 -0.0325 0" />
      <geometry>
        <box size="0.02 0.065 0.02" />
      </geometry>
      <material name="shell" />
    </visual>
    <collision>
      <origin xyz="0 -0.0325 0" />
      <geometry>
        <box size="0.02 0.065 0.02" />
      </geometry>
    </collision>
  </link>
  <joint name="thumb" type="revolute">
    <parent link="palm" />
    <child link="thumb_link" />
    <origin xyz="0.03 -0.045 0" />
    <axis xyz="-1 0 0" />
    <limit lower="0.0" upper="1.57" velocity="6.0" effort="1.0" />
  </joint>
  <link name="index_link">
    <visual>
      <origin xyz="0.0375 0 0" />
      <geometry>
        <box size="0.075 0.016 0.016" />
      </geometry>
      <material name="shell" />
    </visual>
    <collision>
      <origin xyz="0.0375 0 0" />
      <geometry>
        <box size="0.075 0.016 0.016" />
      </geometry>
    </collision>
  </link>
  <joint name="index" type="revolute">
    <parent link="palm" />
    <child link="index_link" />
    <origin xyz="0.095 -0.033 0" />
    <axis xyz="0 -1 0" />
    <limit lower="0.0" upper="1.919" velocity="6.0" effort="1.0" />
  </joint>
  <link name="middle_link">
    <visual>
      <origin xyz="0.041 0 0" />
      <geometry>
        <box size="0.082 0.016 0.016" />
      </geometry>
      <material name="shell" />
    </visual>
    <collision>
      <origin xyz="0.041 0 0" />
      <geometry>
        <box size="0.082 0.016 0.016" />
      </geometry>
    </collision>
  </link>
  <joint name="middle" type="revolute">
    <parent link="palm" />
    <child link="middle_link" />
    <origin xyz="0.095 -0.011 0" />
    <axis xyz="0 -1 0" />
    <limit lower="0.0" upper="2.356" velocity="6.0" effort="1.0" />
  </joint>
  <link name="ring_link">
    <visual>
      <origin xyz="0.038 0 0" />
      <geometry>
        <box size="0.076 0.016 0.016" />
      </geometry>
      <material name="shell" />
    </visual>
    <collision>
      <origin xyz="0.038 0 0" />
      <geometry>
        <box size="0.076 0.016 0.016" />
      </geometry>
    </collision>
  </link>
  <joint name="ring" type="revolute">
    <parent link="palm" />
    <child link="ring_link" />
    <origin xyz="0.095 0.011 0" />
    <axis xyz="0 -1 0" />
    <limit lower="0.0" upper="2.356" velocity="6.0" effort="1.0" />
  </joint>
  <link name="little_link">
    <visual>
      <origin xyz="0.03 0 0" />
      <geometry>
        <box size="0.06 0.016 0.016" />
      </geometry>
      <material name="shell" />
    </visual>
    <collision>
      <origin xyz="0.03 0 0" />
      <geometry>
        <box size="0.06 0.016 0.016" />
      </geometry>
    </collision>
  </link>
  <joint name="little" type="revolute">
    <parent link="palm" />
    <child link="little_link" />
    <origin xyz="0.095 0.033 0" />
    <axis xyz="0 -1 0" />
    <limit lower="0.0" upper="2.181" velocity="6.0" effort="1.0" />
  </joint>
</robot>
