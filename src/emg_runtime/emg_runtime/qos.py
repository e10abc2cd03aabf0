"""The quality of service of each kind of topic."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

STREAM_DEPTH = 1000

STREAM = QoSProfile(depth=STREAM_DEPTH)
"""Reliable and deep, for listeners that need every message."""

NEWEST = QoSProfile(depth=1)
"""For whatever moves something: a backlog must not be acted on."""

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

HISTORY = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""For events that stay in force, so that a late listener knows the present one."""

GLANCE = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For viewers: a publisher keeps nothing for them, and never waits."""
