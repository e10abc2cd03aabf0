# Where the joints are to be now, within joint and speed limits. One is sent for each decision that
# the arm follows, and none while it holds.

std_msgs/Header header  # [time] Acquisition of the newest sample behind that decision
string source           # [name] The decision's topic: gesture or bicep
string gesture          # [name] The pose that the hand is heading for; empty while the hand holds
string[] joint_names    # [name]
float64[] positions     # [rad] Per joint
