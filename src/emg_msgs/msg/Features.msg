# The features of one window.

std_msgs/Header header  # [time] Acquisition of the window's newest sample
uint64 sample           # [sample index] The window's newest sample
string front_end        # [digest] Of the channels, filter, window and feature list that made the values
float32[] values        # [per feature: EmgInfo.unit, its square, Hz, count or 1] Not finite if a sample was not
