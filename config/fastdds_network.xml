<?xml version="1.0" encoding="UTF-8"?>
<!-- A reader asks for a lost message at the writer's next heartbeat, and holds back all later ones
     until then. Fast DDS beats every 3 s, which would stop the arm for that long at each loss. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <data_writer profile_name="emg_stack" is_default_profile="true">
    <times>
      <heartbeatPeriod>
        <sec>0</sec>
        <nanosec>25000000</nanosec>
      </heartbeatPeriod>
    </times>
  </data_writer>
</profiles>
