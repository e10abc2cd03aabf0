# The elbow angle that the bicep's level stands for, by the person's calibration.

std_msgs/Header header  # [time] Acquisition of the newest sample
uint64 sample           # [sample index] The newest sample
float32 angle           # [rad] 0 is a straight arm
float32 velocity        # [rad/s] Smoothed
string hold_reason      # [text] If not empty, nothing may move on this message, and this says why
