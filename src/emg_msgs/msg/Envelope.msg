# Level of each filtered channel, one value per message so that plotters can draw it.

std_msgs/Header header  # [time] Acquisition of the newest sample
uint64 sample           # [sample index] The newest sample
float32[] rms           # [EmgInfo.unit] Per channel, over the newest 50 ms. NaN is no reading
