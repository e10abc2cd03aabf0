# Where the joints are to be now, within joint and speed limits. One is sent for each decision that
# the arm follows and each step of a trajectory, and none while it holds.

std_msgs/Header header  # [time] Acquisition of the newest sample behind that decision, or the step's time
string source           # [name] gesture or bicep, as the decision's topic; or planner
string gesture          # [name] The pose that the hand is heading for; empty while the hand holds
string[] joint_names    # [name]
float64[] positions     # [rad] Per joint
