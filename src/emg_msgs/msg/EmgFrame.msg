# Consecutive samples of every channel. Samples were lost when first_sample is not the previous
# frame's first_sample plus its length.

std_msgs/Header header  # [time] Acquisition of the first sample
uint64 first_sample     # [sample index] Counted from 0 at the start of the stream
float64 rate_hz         # [Hz] Nominal sampling rate
uint16 channel_count    # [count]
float32[] samples       # [EmgInfo.unit] Interleaved: samples[i * channel_count + channel]. NaN is no reading
