# The state of the bicep channel.

std_msgs/Header header  # [time] Acquisition of the newest sample
uint64 sample           # [sample index] The newest sample
bool flexed             # [flag]
float32 rms             # [EmgInfo.unit] Over the newest 50 ms of the filtered channel
float32 threshold       # [EmgInfo.unit] The level under which a flex is released; NaN until calibrated
string hold_reason      # [text] If not empty, nothing may move on this message, and this says why
