rosbag2_bagfile_information:
  version: 9
  storage_identifier: mcap
  duration:
    nanoseconds: 84000000
  starting_time:
    nanoseconds_since_epoch: 1800000000000000000
  message_count: 10
  topics_with_message_count:
  - topic_metadata:
      name: /emg/info
      type: emg_msgs/msg/EmgInfo
      serialization_format: cdr
      offered_qos_profiles:
      - history: keep_last
        depth: 100
        reliability: reliable
        durability: transient_local
        deadline:
          sec: 9223372036
          nsec: 854775807
        lifespan:
          sec: 9223372036
          nsec: 854775807
        liveliness: automatic
        liveliness_lease_duration:
          sec: 9223372036
          nsec: 854775807
        avoid_ros_namespace_conventions: false
      type_description_hash: RIHS01_3d6ca50e7090a3cdeb3cb7159b1df95f34d0b79e4f01d7aec1a3110591853390
    message_count: 1
  - topic_metadata:
      name: /cue
      type: emg_msgs/msg/Cue
      serialization_format: cdr
      offered_qos_profiles:
      - history: keep_last
        depth: 100
        reliability: reliable
        durability: transient_local
        deadline:
          sec: 9223372036
          nsec: 854775807
        lifespan:
          sec: 9223372036
          nsec: 854775807
        liveliness: automatic
        liveliness_lease_duration:
          sec: 9223372036
          nsec: 854775807
        avoid_ros_namespace_conventions: false
      type_description_hash: RIHS01_293d705f598880f4f83ebb86b31050bef47b7d51e33056919b09d357dd8c4fa1
    message_count: 5
  - topic_metadata:
      name: /emg/raw
      type: emg_msgs/msg/EmgFrame
      serialization_format: cdr
      offered_qos_profiles:
      - history: keep_last
        depth: 1000
        reliability: reliable
        durability: volatile
        deadline:
          sec: 9223372036
          nsec: 854775807
        lifespan:
          sec: 9223372036
          nsec: 854775807
        liveliness: automatic
        liveliness_lease_duration:
          sec: 9223372036
          nsec: 854775807
        avoid_ros_namespace_conventions: false
      type_description_hash: RIHS01_acd7c74c6b6a979f55e068141d224307bbc03397b4716220f1bf261859fc3153
    message_count: 4
  compression_format: ''
  compression_mode: ''
  relative_file_paths:
  - bag_v1_0.mcap
  files:
  - path: bag_v1_0.mcap
    duration:
      nanoseconds: 84000000
    starting_time:
      nanoseconds_since_epoch: 1800000000000000000
    message_count: 10
  custom_data:
    emg_stack_format_version: '1'
    pseudonym: '007'
    notes: '<script>: #'
    source_clock: '{"true_rate_hz":430.0,"jitter_s":0.002,"rates_hz":[420.0,440.0],"uneven":false,"unplaced_loss":0.14}'
  ros_distro: jazzy
